"""The annotation in which Rensei's SSPs keep the model's settings. Other tools ignore it."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from rensei.errors import newer_format
from rensei.fmi.importing.unpacking import refusal
from rensei.network.model.system import SETTINGS

FORMAT = 1
TYPE = "org.rensei.model"
_NAMESPACE = "urn:rensei:ssp"


@dataclass(frozen=True)
class Annotation:
    """The settings and outputs of the exported model, and the FMUs that it was split into.

    Among those `components`, parameters or unconnected inputs of the same name are one variable.
    """

    settings: dict[str, Any]
    warms_up: bool
    components: list[str]
    outputs: dict[str, str]  # the model's outputs, each with its component

    def element(self) -> Element:
        model = Element("rensei:Model", {"xmlns:rensei": _NAMESPACE, "format": str(FORMAT)})
        model.attrib |= {key: str(value) for key, value in self.settings.items()}
        model.set("warms_up", str(self.warms_up).lower())
        for name in self.components:
            SubElement(model, "rensei:Component", name=name)
        for name, component in self.outputs.items():
            SubElement(model, "rensei:Output", name=name, component=component)
        return model


def read_annotation(root: Element, source: str) -> Annotation:
    """The annotation of a description, or an empty one if it has none.

    It belongs to the system. Earlier versions put it on the root, which OMSimulator refuses.
    """
    place = f"{{*}}Annotations/*/{{{_NAMESPACE}}}Model"
    model = next(iter(root.findall(f"{{*}}System/{place}") + root.findall(place)), None)
    if model is None:
        return Annotation({}, False, [], {})
    if not (stated := model.get("format", "")).isdecimal():
        raise refusal(source, f"its annotation {TYPE} is damaged: its format is {stated!r}.")
    if int(stated) > FORMAT:
        raise newer_format(source, stated, FORMAT)
    return Annotation(
        {key: model.attrib[key] for key in (*SETTINGS, "method") if key in model.attrib},
        model.get("warms_up") == "true",
        [item.get("name", "") for item in model.iterfind("{*}Component")],
        {item.get("name", ""): item.get("component", "") for item in model.iterfind("{*}Output")},
    )
