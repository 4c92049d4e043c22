"""Match the columns of measurements to a model's inputs and outputs."""

from collections.abc import Mapping, Sequence

import numpy as np

from rensei.analysis.names import full_name
from rensei.coupling.codegen.variables import Variable
from rensei.errors import ModelError, unknown
from rensei.runtime.engine import Array
from rensei.text.labels import in_unit, name_and_unit, named

# What data sets of buildings usually call these, in lower case and with no punctuation.
_CUSTOMARY = {
    "outdoor": "text te tout to ta tamb toutdoor outside outdoors ambient outdoortemperature",
    "indoor": "tint ti yti tin tindoor troom inside indoors indoortemperature roomtemperature",
    "heat": "phea ph pheat qh qheat phih heating heater power heatingpower",
}


def matched(
    times: Array,
    data: Mapping[str, Array],
    inputs: Sequence[Variable],
    outputs: Sequence[Variable],
    columns: Mapping[str, str] | None,
) -> tuple[dict[str, Array], list[str]]:
    """The columns by the model's names and in its units, and notices of how they were read."""
    units = {item.name: item.quantity.unit for item in (*outputs, *inputs)}
    labels: dict[str, tuple[str, str]] = {}  # the column, and the label that gives its unit
    for name, label in (columns or {}).items():
        if (column := named(label, data)) is None:
            raise unknown("The data", "column", label, data)
        stated = label if name_and_unit(label)[1] else column
        labels[full_name("input or output", name, list(units))] = column, stated
    for guess in named, _customary:
        taken, unused = set(labels), set(data) - {column for column, _ in labels.values()}
        for label in (label for label in data if label in unused):
            if (name := guess(label, units) or "") in taken or not name:
                continue
            if labels.setdefault(name, (label, label))[0] != label:
                raise ModelError(
                    f"Both {labels[name][0]!r} and {label!r} may be {name}. Choose one, as in "
                    f"--column {name}={label}."
                )
    notices = _notices(data, labels, units, inputs, is_stated=bool(columns))
    found = {}
    for name, (column, stated) in labels.items():
        if data[column].shape not in ((), times.shape):
            raise ModelError(f"{column} needs one value for each entry of `time`.")
        values = np.broadcast_to(data[column], times.shape)
        found[name] = values if stated == name else in_unit(stated, values, units[name])
    return found, notices


def _notices(
    data: Mapping[str, Array],
    labels: Mapping[str, tuple[str, str]],
    units: Mapping[str, str],
    inputs: Sequence[Variable],
    *,
    is_stated: bool,
) -> list[str]:
    unused = ", ".join(name for name in data if name not in dict(labels.values()))
    missing = [item for item in inputs if item.name not in labels]
    if unused and missing and not is_stated and set(labels) - {v.name for v in inputs}:
        raise ModelError(
            f"No column was found for the input {missing[0].name}, and these are not used: "
            f"{unused}. Pair them as in --column {missing[0].name}=COLUMN, or remove them."
        )
    renamed = [
        f"{column} as {name} ({name_and_unit(stated)[1] or units[name]})"
        for name, (column, stated) in labels.items()
        if column != name
    ]
    held = [f"{item.name} = {item.start:g}" for item in missing]
    lists = {
        "Columns read": ", ".join(renamed),
        "Columns not used": unused,
        "Inputs with no column": ", ".join(held),
    }
    return [f"{lead}: {text}." for lead, text in lists.items() if text]


def _customary(label: str, names: Mapping[str, str]) -> str | None:
    plain = name_and_unit(label)[0]
    found = [
        name
        for name in names
        if plain == (last := name.rpartition(".")[2])
        or plain.replace("_", "") in _CUSTOMARY.get(last, "").split()
    ]
    return found[0] if len(found) == 1 else None
