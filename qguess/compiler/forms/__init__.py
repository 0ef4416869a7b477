"""The three forms of circuit. Each gives a circuit and the meaning of each bit string."""

from typing import Literal, TypeAlias, get_args

from qguess.errors import unknown

Form: TypeAlias = Literal["sequential", "tree", "static"]
FORMS: tuple[Form, ...] = get_args(Form)


def check_form(form: object) -> None:
    if not isinstance(form, str) or form not in FORMS:
        raise unknown("form", form, FORMS)
