"""What the process that forks commands has ready."""

import gc

import pmld.api
import pmld.cli
from pmld.formats.registry import registry
from pmld.model.vocabulary import properties_named
from pmld.validation.rules import rules

READY = pmld.api, pmld.cli, registry(), properties_named("name"), rules()
gc.freeze()
