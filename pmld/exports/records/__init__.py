"""Records out in the schemas that they come in: NLNZ, LMER, PMDO and PREMIS."""
