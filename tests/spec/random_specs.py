"""Random specs, drawn from the schema, so that a new key is taken in by itself."""

import random

from pydantic import ValidationError

from arraysynth.settings import Settings
from arraysynth.spec.spec import Spec

# Only an index is read as a spec is checked, so every file is one, which names the last of them.
_FILES = ("places.csv", "run.json", "deeper/places.csv", "far field (1).ffd", "port.ffd")
_INDEX = "Source Name File Name X Y Z\n{} port 0 0 0\n"
_ATTEMPTS = 2000
_LEAST_EXAMPLES = 8
_NUMBERS = (0, 1, 2, 3, 8, 45, -30, -3.5, 0.5, 1 / 3, 1e-7, 1e-5, 99_999, 1e5, 2.4e9, 1e16)
_WITH_UNITS = (
    *("40 kHz", "0.5 Hz", "99.999 kHz", "28 GHz", "2.4e3 MHz", "343 m/s", "1.5 km/s"),
    *("10%", "0.001%", "33.3333333333333%", "5.35 mm", "1e-5 m", "λ/3", "0.7 λ"),
    *("25°", "0.1 rad", "−20 dB", "-10 dBi", "10 dBm", "2 W"),
)
# What YAML, or a shorthand, could take for something else.
_TEXTS = ("x", "010", "1e3", "null", "~", "yes", "a: b", "# c", "=A1", "[1]", "*d", "θ φ", " e ")


def random_specs(seed, folder):
    """Valid specs that use, between them, every key of every section. It writes their files."""
    for number, name in enumerate(_FILES):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(_INDEX.format(f"P{number}"))
    drawing = _Drawing(seed, folder)
    return [drawing.checked(Spec, data) for data, _ in drawing.examples(drawing.schema)]


class _Drawing:
    """A key is a section's class with a name. Sections are put together from those within them."""

    def __init__(self, seed, folder):
        self.rng, self.folder = random.Random(seed), folder
        self.schema = Spec.model_json_schema()
        self._models = {
            (kind.__name__, *(f.alias or key for key, f in kind.model_fields.items())): kind
            for kind in _subclasses(Settings)
        }
        self._examples, self._within = {}, {}

    def checked(self, model, data):
        return model.model_validate(data, context={"folder": self.folder})

    def examples(self, section):
        """Valid data, each with the keys that it uses, until no key is left."""
        if (model := self._model(section)) in self._examples:
            return self._examples[model]
        found, unused = [], set(self._keys_within(section))
        misses = 0
        # A section may refuse some of what the schema puts within it, which others then take.
        while misses < (_ATTEMPTS if model is Spec or self._lacks_own(model, unused) else 100):
            misses += 1
            if (data := self._section(section, unused)) is None:
                continue
            keys = _keys_in(self.checked(model, data))
            if keys & unused or len(found) < _LEAST_EXAMPLES:
                found.append((data, keys))
                unused, misses = unused - keys, 0
            if not unused and len(found) >= _LEAST_EXAMPLES:
                break
        if model is Spec or self._lacks_own(model, unused):
            missing = sorted(f"{kind.__name__}.{key}" for kind, key in unused)
            assert not missing, f"no valid {model.__name__} was drawn with {missing}"
        return self._examples.setdefault(model, found)

    def _lacks_own(self, model, unused):
        return any(kind is model for kind, _ in unused)

    def _section(self, section, unused):
        """None if its first few keys are not valid. Others then join them, where they fit."""
        model, properties = self._model(section), section["properties"]
        required = section.get("required", ())
        needed = [key for key in properties if key in required or "const" in properties[key]]
        others = [key for key in properties if key not in needed]

        def drawn(keys):
            return {key: self._value(properties[key], unused) for key in keys}

        def neighbours():
            """Keys that need each other stand side by side."""
            if not others:
                return []
            reach = [{(model, key)} | self._keys_within(properties[key]) for key in others]
            return others[self._leaning(reach, unused) :][: self.rng.choice([0, 1, 1, 2])]

        data = drawn([*needed, *neighbours(), *neighbours()])
        if not self._is_valid(model, data):
            return None
        for _ in others:
            if self._is_valid(model, grown := drawn(neighbours()) | data):
                data = grown
        return data

    def _is_valid(self, model, data):
        try:
            return bool(self.checked(model, data))
        except ValidationError:
            return False

    def _leaning(self, key_sets, unused):
        """An index, more likely of one that brings a new key."""
        weights = [10 if keys & unused else 1 for keys in key_sets]
        return self.rng.choices(range(len(weights)), weights)[0]

    def _value(self, schema, unused):
        rng = self.rng
        if "$ref" in schema:
            examples = self.examples(self._resolved(schema))
            return examples[self._leaning([keys for _, keys in examples], unused)][0]
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            choices = [one for one in choices if one.get("type") != "null"]
            chosen = choices[self._leaning(map(self._keys_within, choices), unused)]
            return self._value(chosen, unused)
        if "const" in schema or "enum" in schema:
            return rng.choice(schema.get("enum") or [schema["const"]])
        kind = schema.get("type", "string")
        kind = rng.choice(kind) if isinstance(kind, list) else kind
        if kind == "array":
            count = max(schema.get("minItems", 0), rng.randint(1, 3))
            items = schema.get("prefixItems") or [schema.get("items", {"type": "integer"})] * count
            return [self._value(item, unused) for item in items]
        if kind == "object":  # A user function's settings, whose keys are its own.
            return {"rate": rng.choice(_TEXTS)}
        if kind == "boolean":
            return rng.random() < 0.5
        if kind == "string":
            is_path = schema.get("format") == "path"
            return rng.choice(_FILES if is_path else rng.choice([_TEXTS, _WITH_UNITS]))
        return self._number(schema, is_whole=kind == "integer")

    def _number(self, schema, is_whole):
        rng = self.rng
        low = schema.get("minimum", schema.get("exclusiveMinimum", -90))
        high = schema.get("maximum", schema.get("exclusiveMaximum", low + 180))
        if is_whole:
            return rng.choice([rng.randint(int(low), int(min(high, low + 20))), int(high)])
        within = [number for number in (*_NUMBERS, low, high) if low <= number <= high]
        forms = [rng.uniform(low, high), rng.choice(within), rng.choice(_WITH_UNITS)]
        return rng.choices(forms, [3, 3, 1])[0]

    def _model(self, section):
        return self._models[section["title"], *section["properties"]]

    def _resolved(self, schema):
        is_reference = isinstance(schema, dict) and "$ref" in schema
        return self.schema["$defs"][schema["$ref"].rpartition("/")[2]] if is_reference else schema

    def _keys_within(self, schema):
        schema = self._resolved(schema)
        if id(schema) not in self._within:
            own, inner = set(), schema if isinstance(schema, list) else []
            if isinstance(schema, dict) and "properties" in schema:
                own = {(self._model(schema), key) for key in schema["properties"]}
                inner = schema["properties"].values()
            elif isinstance(schema, dict):
                inner = schema.values()
            self._within[id(schema)] = own.union(*map(self._keys_within, inner))
        return self._within[id(schema)]


def _keys_in(value):
    if isinstance(value, tuple):
        return set().union(*map(_keys_in, value))
    if not isinstance(value, Settings):
        return set()
    given = {key for key in value.model_fields_set if getattr(value, key) is not None}
    inner = (_keys_in(getattr(value, key)) for key in given)
    kind = type(value)
    return {(kind, kind.model_fields[key].alias or key) for key in given}.union(*inner)


def _subclasses(kind):
    return {kind}.union(*map(_subclasses, kind.__subclasses__()))
