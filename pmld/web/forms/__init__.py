"""What a signed-in archivist can do. Each form calls the use case that its command calls."""

from flask import Flask

from pmld.web.forms import care, entering, jobs, log, policy, posting, record_edits, signing_in, uploading


def install(app: Flask) -> None:
    """Every route but those that sign in is behind the guard."""
    app.register_blueprint(signing_in.routes)
    for module in (care, entering, jobs, log, record_edits, policy, uploading):
        app.register_blueprint(module.routes)
        app.before_request_funcs.setdefault(module.routes.name, []).append(posting.guard)
