"""Messages as the command line shows them."""

import re
from contextlib import contextmanager
from contextvars import copy_context

import pytest

from taxishare.cli import flags_by_argument
from taxishare.model.arguments import FLAGS, spelt


def as_flags(text):
    context = copy_context()
    context.run(FLAGS.set, flags_by_argument())
    return context.run(spelt, str(text))


@contextmanager
def raises_in_flags(kind, match):
    """As `pytest.raises`, for the message as the command line would show it."""
    with pytest.raises(kind) as caught:
        yield caught
    assert re.search(match, as_flags(caught.value))
