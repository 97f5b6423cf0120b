"""Evaluate a formula through formulaic, keeping what it learns as plain state."""

import copy
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from . import Array

State = dict[str, dict[str, Any]]


def _formulaic() -> Any:
    try:
        import formulaic
    except ImportError as error:
        raise ImportError(
            "`formula` needs formulaic: run `pip install formulaic`, or install this package with "
            'its extra, `pip install ".[formula]"`.'
        ) from error
    return formulaic


def _context() -> dict[str, Any]:
    """Give the only names that a formula sees besides the columns and formulaic's own."""
    from formulaic.transforms import basis_spline, stateful_transform

    @stateful_transform
    def bs(x: Any, *args: Any, _state: Any = None, **options: Any) -> Any:
        # As in R, a new row may lie beyond the training range.
        return basis_spline(x, *args, _state=_state, **{"extrapolation": "extend"} | options)

    return {"bs": bs, "sqrt": np.sqrt, "log1p": np.log1p}


def _parse(text: Any, columns: list[str]) -> Any:
    formulaic = _formulaic()
    if not isinstance(text, str):
        raise ValueError(f"`formula` must be text, such as 'age + sex'; got {text!r}.")
    try:
        formula = formulaic.Formula.from_spec(
            text, context={"__formulaic_variables_available__": columns}
        )
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise ValueError(f"Cannot read the formula {text!r}: {error}") from error
    if not isinstance(formula, formulaic.SimpleFormula):
        raise ValueError(
            f"`formula` is the right-hand side alone, since y is the outcome; got {text!r}."
        )
    if "1" not in [str(term) for term in formula]:
        raise ValueError(
            f"The baseline plays the intercept, so the formula {text!r} cannot remove it."
        )
    return formula


def formula_columns(text: Any, columns: list[str]) -> list[str]:
    """List the columns that a formula reads."""
    needed: set[str] = set()
    for factor in (factor for term in _parse(text, columns) for factor in term.factors):
        if factor.eval_method.value == "lookup":
            if factor.expr not in columns:
                raise ValueError(
                    f"The formula names {factor.expr!r}, which is not among the columns "
                    f"{columns[:20]}."
                )
            needed.add(factor.expr)
        elif factor.eval_method.value == "python":
            # formulaic overlooks a column named like one of its transforms, such as `center`.
            needed |= {
                *factor.required_variables,
                *re.findall(r"(?<![\w.])(\w+)(?![\w.(]|=[^=])", factor.expr),
            }
    return [name for name in columns if name in needed]


def evaluate(
    text: str, columns: list[str], frame: pd.DataFrame, state: State | None
) -> tuple[Array, Any]:
    """Give the matrix without its intercept, and formulaic's description of it."""
    formulaic = _formulaic()
    from formulaic.parser.types import Factor

    known = copy.deepcopy(state) or {"transforms": {}, "levels": {}}
    spec = formulaic.ModelSpec(
        _parse(text, columns),
        na_action="ignore",
        output="numpy",
        transform_state=known["transforms"],
        encoder_state={
            factor: (Factor.Kind.CATEGORICAL, {"categories": levels})
            for factor, levels in known["levels"].items()
        },
    )
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
            matrix = spec.get_model_matrix(frame, context=_context())
    except (formulaic.errors.FormulaicError, formulaic.errors.DataMismatchWarning) as error:
        hint = " Strata, clusters and offsets are arguments of their own." * bool(
            re.search(r"(strata|cluster|offset)\(", text)
        )
        raise ValueError(f"Cannot evaluate the formula {text!r}: {error}{hint}") from error
    return np.asarray(matrix, dtype=float)[:, 1:], matrix.model_spec


def plain_state(spec: Any) -> State:
    """Keep the knots, centres and levels that evaluating the training rows settled."""
    levels = {
        factor: list(state["categories"])
        for factor, (_, state) in spec.encoder_state.items()
        if "categories" in state
    }
    return {"transforms": copy.deepcopy(dict(spec.transform_state)), "levels": levels}


def names_and_terms(spec: Any) -> tuple[list[str], dict[str, list[int]]]:
    """Name the columns, as ``rx[Lev]``, and give those of each term."""

    def short(name: str) -> str:
        return re.sub(r"(?<![\w.])C\(`?([^,()`]+)`?(?:,(?:[^()]|\([^()]*\))*)?\)", r"\1", name)

    names = [short(name).replace("[T.", "[") for name in spec.column_names[1:]]
    terms = list(spec.term_indices.items())[1:]
    return names, {short(str(term)): [j - 1 for j in positions] for term, positions in terms}
