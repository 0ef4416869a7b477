"""The three forms of circuit. Each gives a circuit and the meaning of each bit string."""

from qguess.errors import unknown

FORMS = ("sequential", "tree", "static")


def check_form(form: object) -> None:
    if not isinstance(form, str) or form not in FORMS:
        raise unknown("form", form, FORMS)
