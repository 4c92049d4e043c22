"""Other tools' SSPs."""

import pytest
from importing.kit import DAY, HELD, ME, connection, ssd, ssp, zipped

import rensei

TIMES = "<DefaultExperiment startTime='2' stopTime='3'/>"


def connectors(*items):
    lines = (
        f"<Connector name='{name}' kind='{kind}'><ssc:Real unit='{unit}'/></Connector>"
        for name, kind, unit in (f"{item} ".split(" ")[:3] for item in items)
    )
    return f"<Connectors>{''.join(lines)}</Connectors>"


def parameter_set(**values):
    lines = (
        f"<ssv:Parameter name='{name}'><ssv:{item}/></ssv:Parameter>"
        for name, item in values.items()
    )
    return f"""<ssv:ParameterSet version='1.0' name='set'
        xmlns:ssv='http://ssp-standard.org/SSP1/SystemStructureParameterValues'>
        <ssv:Parameters>{"".join(lines)}</ssv:Parameters></ssv:ParameterSet>"""


def bindings(content, attributes="", mapping=""):
    inside = f"<ParameterValues>{content}</ParameterValues>" * bool(content) + mapping
    binding = f"<ParameterBinding {attributes}>{inside}</ParameterBinding>"
    return f"<ParameterBindings>{binding}</ParameterBindings>"


def component(name, model, inside=""):
    return f"<Component name='{name}' source='resources/{model}.fmu'>{inside}</Component>"


@pytest.fixture
def packed(written, tmp_path):
    def packed(elements, connections="", before="", after=TIMES, files=None):
        body = f"{before}<Elements>{elements}</Elements><Connections>{connections}</Connections>"
        files = {"SystemStructure.ssd": ssd(body, after), **(files or {})}
        for model in "gain", "film", "logic":
            files[f"resources/{model}.fmu"] = written(model).read_bytes()
        return zipped(tmp_path / "system.ssp", files)

    return packed


def last(path, inputs=None, **values):
    results = rensei.run(rensei.load(path, {"step": 0.5, **values}), inputs=inputs)
    assert results["time"].tolist() == [2, 2.5, 3]
    return {name: column[-1] for name, column in results.columns.items()}


def test_units_and_transformations_on_the_way_through_nested_systems(packed):
    inner = f"""<System name='inner'>{connectors("warmth input degF", "heat output W")}
        <Elements>{component("film", "film")}</Elements>
        <Connections>{connection("warmth", "film.T")}{connection("heat", "film.Q")}</Connections>
        </System>"""
    linear = "<ssc:LinearTransformation factor='2' offset='1'/>"
    path = packed(
        inner + component("gain", "gain", connectors("u input hW")),
        connection("outdoor", "inner.warmth")
        + connection("inner.heat", "gain.u", linear)
        + connection("inner.heat", "loss"),
        connectors("outdoor input K", "loss output kW"),
        TIMES
        + "<Units><ssc:Unit name='hW'>"
        + "<ssc:BaseUnit kg='1' m='2' s='-3' factor='100'/></ssc:Unit></Units>",
    )
    found = last(path, {"outdoor": 35})  # 5 K above the film's 30 °C, at 0.1 kW/K
    assert found == pytest.approx({"time": 3, "loss": 500, "inner.film.Q": 500, "gain.y": 11})
    assert last(path, outdoor=31, **{"inner.film.G": 2})["loss"] == pytest.approx(2000)


def test_bindings_from_files_with_prefixes_mappings_and_precedence(packed):
    mapping = """<ParameterMapping><ssm:ParameterMapping version='1.0'>
        <ssm:MappingEntry source='b.half' target='b.bias'><ssc:LinearTransformation factor='2'/>
        </ssm:MappingEntry></ssm:ParameterMapping></ParameterMapping>"""
    own = parameter_set(k="Real value='3'", u="Real value='2'", bias="Real value='1'")
    path = packed(
        component("a", "gain", bindings(own))
        + component("b", "gain", bindings(own))
        + component("film", "film", bindings(parameter_set(T="Real value='40' unit='degC'"))),
        before=bindings("", "source='resources/my%20set.ssv' prefix='b.'", mapping),
        files={
            "resources/my set.ssv": parameter_set(
                k="Real value='5'", half="Real value='4'", other="Real value='0'"
            )
        },
    )
    assert last(path) == pytest.approx({"time": 3, "a.y": 7, "b.y": 18, "film.Q": 1000})
    assert last(path, **{"b.k": 1})["b.y"] == pytest.approx(10)


def test_a_connectors_unknown_unit_becomes_a_label(packed):
    model = rensei.load(packed(component("a", "gain", connectors("y output furlong"))))
    assert rensei.run(model).units["a.y"] == "{furlong}"


def test_a_systems_parameter_reaches_several_fmus(packed):
    path = packed(
        component("a", "gain") + component("b", "gain"),
        connection("level", "a.bias") + connection("level", "b.bias") + connection("a.y", "b.u"),
        connectors("level parameter") + bindings(parameter_set(level="Real value='4'")),
    )
    assert (last(path)["b.y"], last(path, level=1)["b.y"]) == pytest.approx((8, 2))


def test_booleans_and_integers_through_a_mapping_and_a_dictionary(packed):
    values = parameter_set(count="Integer value='3'", label="String value='four'")
    negation = """<ssc:BooleanMappingTransformation><ssc:MapEntry source='false' target='true'/>
        <ssc:MapEntry source='true' target='false'/></ssc:BooleanMappingTransformation>"""
    bus = "<SignalDictionaryReference name='{}' dictionary='bus'>{}</SignalDictionaryReference>"
    path = packed(
        component("a", "logic")
        + component("b", "logic", bindings(values))
        + "".join(bus.format(name, connectors("flag inout")) for name in ("writer", "reader")),
        connection("a.high", "writer.flag") + connection("reader.flag", "b.enable", negation),
    )
    assert (last(path)["b.y"], last(path, {"a.u": 1})["b.y"]) == (10, -1)


def test_an_ssp_within_an_ssp_within_a_model_file(packed, written, tmp_path):
    inner = packed(
        component("gain", "gain", bindings(parameter_set(k="Real value='3'"))),
        connection("given", "gain.u") + connection("gain.y", "made"),
        connectors("given input", "made output"),
    ).read_bytes()
    nested = "<Component name='sub' source='inner.ssp' type='application/x-ssp-package'/>"
    packed(
        component("first", "gain") + nested,
        connection("first.y", "sub.given"),
        files={"inner.ssp": inner},
    )
    (tmp_path / "model.toml").write_text(
        """format = 1
        connections = [["source.value", "plant.first.u"]]
        components.plant = { type = "system.ssp", first.bias = 1 }
        components.source = { type = "Schedule", values = [[0, 4]] }"""
    )
    results = rensei.run(rensei.load(tmp_path / "model.toml"), days=1 / 24)
    assert results["plant.sub.gain.y"] == pytest.approx(15)


def test_fmus_of_different_abilities_in_one_system(written, tmp_path):
    fmus = {"a": written("lag", ME, x=1), "b": written("gain", HELD, k=-1)}
    path = ssp(tmp_path / "mixed.ssp", fmus, "a.y b.u", "b.y a.u")
    results = rensei.run(rensei.load(path, {"step": 0.25}), days=1 / DAY)
    assert results["a.y"][-1] == pytest.approx(2.718281828**-2, abs=1e-5)


@pytest.mark.parametrize(
    ("elements", "connections", "words"),
    [
        ("<Component name='x' source='../gain.fmu'/>", "", "climbs out"),
        ("<Component name='x' source='file:gain.fmu'/>", "", "outside it"),
        ("<Component name='x' source='none.fmu'/>", "", "does not hold"),
        ("<Component name='x'/>", "", "'source' is missing"),
        ("<Component name='x' source='SystemStructure.ssd'/>", "", "nest more than"),
        ("<Component name='x' source='resources/gain.fmu' type='text/x'/>", "", "must be an FMU"),
        (
            "<Component name='x' source='resources/gain.fmu' implementation='CoSimulation'/>",
            "",
            "no Co-Sim",
        ),
        ("<Component", "", "not valid XML"),
        (component("a", "gain"), "", "names 'a' twice"),
        (component("x", "gain", bindings(parameter_set(k="String value='x'"))), "", "x.k is 'x'"),
        ("", connection("a.z", "film.T"), "a has no variable 'z'"),
        ("", connection("c.y", "film.T"), "no connector 'c.y'"),
        ("", connection("a.y", "film.Q"), "both give"),
        ("", connection("a.y", "film.G"), "only to an input"),
        ("", connection("film.Q", "film.T"), "gives kW, but film.T takes K"),
        ("", connection("a.y", "a.u") + connection("film.Q", "a.u"), "fed by both"),
    ],
)
def test_a_faulty_ssp_is_refused_by_name(packed, command, elements, connections, words):
    path = packed(component("a", "gain") + component("film", "film") + elements, connections)
    result = command("run", path)
    assert result.status == 2
    assert words in result.err
    assert "system.ssp" in result.err
