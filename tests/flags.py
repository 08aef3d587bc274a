"""Messages as the command line shows them."""

from contextvars import copy_context

from taxishare.cli import taxishare as commands
from taxishare.cli.options import flags_by_argument
from taxishare.model.arguments import FLAGS, spelt


def as_flags(text):
    context = copy_context()
    context.run(FLAGS.set, flags_by_argument(commands))
    return context.run(spelt, str(text))
