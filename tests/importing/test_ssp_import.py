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
        <ssm:MappingEntry source='b.k' target='b.k'/>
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


def real(value, unit=""):
    return f"Real value='{value}'" + f" unit='{unit}'" * bool(unit)


def bound(**values):
    return bindings(parameter_set(**{name: real(value) for name, value in values.items()}))


def mapped(entries):
    mapping = f"<ssm:ParameterMapping version='1.0'>{entries}</ssm:ParameterMapping>"
    return f"<ParameterMapping>{mapping}</ParameterMapping>"


def subsystem(name, elements, connections="", before="", after="", attributes=""):
    return f"""<System name='{name}' {attributes}>{before}<Elements>{elements}</Elements>
        <Connections>{connections}</Connections>{after}</System>"""


def units(prefix="", **definitions):
    items = (f"<ssc:Unit name='{k}'><ssc:BaseUnit {v}/></ssc:Unit>" for k, v in definitions.items())
    return f"<{prefix}Units>{''.join(items)}</{prefix}Units>"


def told(path):
    """The notices about the description."""
    notices = rensei.run(rensei.load(path, {"step": 0.5})).notices
    return "\n".join(text for text in notices if text.startswith(f"{path}: "))


@pytest.mark.parametrize(
    ("entries", "y"), [("<ssm:MappingEntry source='x' target='u'/>", 3), ("", 0)]
)
def test_a_mapping_applies_only_what_it_maps(packed, entries, y):
    values = parameter_set(x=real(3), k=real(50), bias=real(7))
    path = packed(component("a", "gain", bindings(values, mapping=mapped(entries))))
    assert (last(path)["a.y"], told(path)) == (y, "")


def test_a_fragment_selects_a_variant_with_its_own_parameter_files(packed):
    def variant(bias):
        return ssd(f"<Elements>{component('a', 'gain', bound(bias=bias))}</Elements>")

    files = {"Two words.ssd": variant(6), "u.ssv": parameter_set(**{"a.u": real(10)})}
    inner = {"inner.ssp": packed(component("a", "gain"), files=files).read_bytes()}
    values = bindings("", "source='u.ssv' sourceBase='component'")
    nested = f"<Component name='sub' source='inner.ssp#Two%20words.ssd'>{values}</Component>"
    assert last(packed(nested, files=inner))["sub.a.y"] == 16
    with pytest.raises(rensei.ModelError, match=r"no variant 'C\.ssd'.* Two words\.ssd"):
        rensei.load(packed("<Component name='sub' source='inner.ssp#C.ssd'/>", files=inner))


def test_a_system_of_the_same_document_is_instantiated_again(packed):
    first = subsystem("first", component("a", "gain", bound(u=2, k=3)), attributes="id='unit'")
    again = f"<Component name='again' source='#unit'>{bound(**{'a.k': 5})}</Component>"
    found = last(packed(again + first))
    assert (found["first.a.y"], found["again.a.y"]) == (6, 10)


def test_a_reference_may_go_up_within_the_archive(packed):
    inner = ssd("<Elements><Component name='a' source='../resources/gain.fmu'/></Elements>")
    values = bindings("", "source='v.ssv' sourceBase='component'")
    files = {"parts/p.ssd": inner, "parts/v.ssv": parameter_set(**{"a.bias": real(4)})}
    path = packed(f"<Component name='p' source='parts/p.ssd'>{values}</Component>", files=files)
    assert last(path)["p.a.y"] == 4


def test_a_systems_parameters_and_inputs_reach_its_outputs(packed):
    ends = "size parameter kW", "shown output W", "twice calculatedParameter", "set output"
    path = packed(
        component("a", "gain"),
        connection("size", "shown")
        + connection("size", "twice", "<ssc:LinearTransformation factor='2'/>")
        + connection("echo", "call"),
        connectors(*ends, "call input K", "echo output degF") + bound(size=3, set=8),
    )
    expected = {"time": 3, "a.y": 0, "shown": 3000, "twice": 6000, "set": 8, "echo": 12}
    assert last(path, {"call": 12}) == pytest.approx(expected)
    assert (last(path, size=500)["shown"], told(path)) == (pytest.approx(500), "")
    with pytest.raises(rensei.ModelError, match="size is 'big'"):
        rensei.load(path, {"size": "big"})


@pytest.mark.parametrize(("outer", "y"), [({}, 14), ({"k": 5}, 20)])
def test_an_inner_systems_value_holds_unless_one_is_fed_to_it(packed, outer, y):
    inner = subsystem(
        "inner",
        component("a", "gain", bound(u=2)),
        connection("k", "a.k"),
        connectors("k parameter") + bound(k=7),
    )
    doubled = connection("k", "inner.k", "<ssc:LinearTransformation factor='2'/>")
    path = packed(inner, doubled, connectors("k parameter") + bound(**outer))
    assert (last(path)["inner.a.y"], told(path)) == (y, "")


def dictionary(name, unit=""):
    return f"""<SignalDictionaries><SignalDictionary name='{name}'>
        <SignalDictionary version='1.0'><DictionaryEntry name='s'><ssc:Real unit='{unit}'/>
        </DictionaryEntry></SignalDictionary></SignalDictionary></SignalDictionaries>"""


def reference(name, connector="s inout"):
    kind = "SignalDictionaryReference"
    return f"<{kind} name='{name}' dictionary='bus'>{connectors(connector)}</{kind}>"


def test_the_nearest_signal_dictionary_of_a_name_counts(packed):
    def relay(name, bias, own):
        writes = connection("a.y", "ref.s") * bool(bias)
        parts = component("a", "gain", bound(bias=bias)) + component("b", "gain") + reference("ref")
        return subsystem(name, parts, writes + connection("ref.s", "b.u"), after=own)

    parts = relay("one", 1, dictionary("bus")) + relay("two", 2, "") + relay("three", 0, "")
    path = packed(parts, before=dictionary("bus"))
    found = last(path)
    assert [found[f"{name}.b.y"] for name in ("one", "two", "three")] == [1, 2, 2]
    assert told(path) == ""


def test_a_signal_dictionarys_entries_have_units(packed):
    path = packed(
        component("a", "gain", bound(bias=40)) + component("film", "film") + reference("ref"),
        connection("a.y", "ref.s") + connection("ref.s", "film.T"),
        dictionary("bus", "degC"),
    )
    assert last(path)["film.Q"] == pytest.approx(1000)


def test_a_suppressed_conversion_is_not_made_up_for_further_on(packed):
    inner = subsystem(
        "inner", component("film", "film"), connection("T", "film.T"), connectors("T input")
    )
    path = packed(
        component("a", "gain", connectors("y output degC") + bound(bias=313.15)) + inner,
        connection("a.y", "inner.T", attributes="suppressUnitConversion='true'"),
    )
    assert last(path)["inner.film.Q"] == pytest.approx(1000)


def test_a_value_is_converted_to_its_connectors_unit_by_each_files_definitions(packed):
    own = units("ssv:", stick="m='1' factor='6'") + "</ssv:ParameterSet>"
    values = parameter_set(u=real(5, "stick")).replace("</ssv:ParameterSet>", own)
    path = packed(
        component("a", "gain", connectors("u input stick") + bindings(values)),
        after=TIMES + units(stick="m='1' factor='2'"),
    )
    assert (last(path)["a.y"], told(path)) == (15, "")


def test_a_name_that_two_variables_share_binds_both(packed):
    parts = subsystem("b", component("c", "gain")) + component("b.c", "gain")
    found = last(packed(parts + component("b_c", "gain"), before=bound(**{"b.c.bias": 4})))
    assert found == {"time": 3, "b.c.y": 4, "b.c_2.y": 4, "b_c.y": 0}


def test_the_items_of_a_systems_enumeration_are_mapped(packed):
    kinds = "<Connector name='mode' kind='parameter'><ssc:Enumeration name='Mode'/></Connector>"
    modes = """<Enumerations><ssc:Enumeration name='Mode'><ssc:Item name='low' value='1'/>
        <ssc:Item name='high' value='2'/></ssc:Enumeration></Enumerations>"""
    table = """<ssc:IntegerMappingTransformation><ssc:MapEntry source='2' target='30'/>
        </ssc:IntegerMappingTransformation>"""
    values = bindings(parameter_set(mode="Enumeration value='high'"))
    before = f"<Connectors>{kinds}</Connectors>{values}"
    path = packed(component("a", "gain"), connection("mode", "a.u", table), before, modes + TIMES)
    assert last(path)["a.y"] == 30


def test_a_default_experiment_may_stop_at_zero(packed):
    path = packed(component("a", "gain"), after="<DefaultExperiment startTime='-1' stopTime='0'/>")
    assert rensei.run(rensei.load(path, {"step": 0.5}))["time"].tolist() == [-1, -0.5, 0]


TWICE = "<ssm:MappingEntry source='x' target='a.k'/><ssm:MappingEntry source='z' target='a.k'/>"
LEVEL = connectors("level parameter")


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"before": bound(**{"a.kk": 2})}, "bound to a.kk are ignored"),
        ({"before": bound(**{"a.y": 2})}, "bound to a.y are ignored"),
        ({"before": bindings("", "type='text/csv' source='v.csv'")}, "not text/csv"),
        ({"before": bindings("")}, "no source and no ParameterSet"),
        ({"before": bindings(parameter_set(x=real(1)), mapping=mapped(TWICE))}, "a.k twice"),
        ({"before": bindings(parameter_set(x=real(1)), mapping=mapped(TWICE))}, "takes z, which"),
        ({"before": bindings(parameter_set(**{"film.T": real(1, "Ra")}))}, "Ra to K unconverted"),
        ({"before": connectors("loose output")}, "loose is left out"),
        ({"before": LEVEL + bound(level=1)}, "connected to nothing"),
        (
            {
                "before": LEVEL + bound(level=1, **{"a.k": 2}),
                "connections": connection("level", "a.k"),
            },
            "a.k has no effect, since level feeds it",
        ),
        (
            {
                "before": LEVEL,
                "connections": connection("level", "a.k") + connection("level", "a.bias"),
            },
            "level has no value",
        ),
        (
            {
                "before": LEVEL,
                "connections": connection("level", "a.k") + connection("level", "film.T0"),
            },
            "level has no unit",
        ),
        ({"elements": component("b", "gain", connectors("y input", "w output"))}, ": y, w"),
        ({"elements": reference("ref")}, "no enclosing system defines"),
        ({"elements": reference("ref", "t inout"), "before": dictionary("bus")}, "no entry 't'"),
        ({"after": TIMES + units(kW="kg='1'")}, "'kW' an unusual definition"),
        ({"after": "<DefaultExperiment startTime='2' stopTime='1'/>"}, "stop time is ignored"),
    ],
)
def test_what_takes_no_effect_is_named(packed, command, parts, words):
    elements = component("a", "gain") + component("film", "film") + parts.get("elements", "")
    result = command("show", packed(**parts | {"elements": elements}))
    assert (result.status, words in result.err) == (0, True), result.err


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
        ("<Component name='x' source='#other'/>", "", "no System with the id 'other'"),
        (subsystem("s", "<Component name='x' source='#s'/>", attributes="id='s'"), "", "nest more"),
        (
            component("x", "gain", bindings("", "source='SystemStructure.ssd'")),
            "",
            "must hold a ParameterSet",
        ),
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
