import io
import pickle
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import specfloor as sf
from model_samples import X, Y, assert_same, edit_json, members_of, write_members
from specfloor.io._model import _archive, _format
from specfloor.preprocessing import SNV
from specfloor.regression import PLS

MODEL = PLS(2).fit(X, Y)


@pytest.fixture
def path(tmp_path):
    sf.save(tmp_path / "model.specfloor", MODEL)
    return tmp_path / "model.specfloor"


def assert_refused(path, message):
    """The refusal names the file and the cause, and takes next to no memory."""
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=message) as refusal:
            sf.load(path)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()
    assert str(refusal.value).startswith(str(path))


def with_attribute(name, value):
    model = SNV()
    setattr(model, name, value)
    return model


def holding_itself():
    model = SNV()
    model.me = model
    return model


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            make_pipeline(FunctionTransformer(np.log), PLS()),
            r"steps\[0\]\[1\].*FunctionTransformer",
        ),
        (type("PLS", (PLS,), {})(), "no subclass"),
        (PLS, "is the class"),
        ({"a": PLS()}, "of type builtins.dict"),
        (X, "numpy.ndarray"),
        (GridSearchCV(PLS(cv=False), {"n_components": [1]}, cv=2).fit(X, Y), "best_estimator_"),
        (PLS(cv=KFold().split(X)), r"model\.cv .* list of \(train, test\)"),
        (with_attribute("note", np.zeros(2, "i4,f8")), r"model\.note is an array of"),
        (with_attribute("note", np.ma.masked_equal([1, 2], 1)), "MaskedArray"),
        (with_attribute("note", np.array([print])), "builtin_function"),
        (with_attribute("transform", 1), r"model\.transform"),
        (holding_itself(), "holds itself"),
    ],
)
def test_what_cannot_be_stored_is_named_and_the_earlier_file_stays(path, model, message):
    before = path.read_bytes()
    with pytest.raises(TypeError, match=message):
        sf.save(path, model)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_leaves_the_earlier_file(path, monkeypatch):
    def fail(*args, **kwargs):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(_archive.npy, "write_array", fail)
    with pytest.raises(OSError, match="No space"):
        sf.save(path, PLS(3).fit(X, Y))
    assert_same(sf.load(path), MODEL)


def test_wrong_paths_get_the_usual_errors(path):
    with pytest.raises(TypeError, match=r"save\(path, model\)"):
        sf.save(MODEL, path)
    with pytest.raises(FileNotFoundError, match="absent"):
        sf.load(path.with_name("absent"))


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"", "empty"), (b"1,2,3\n", "not a zip"), (pickle.dumps(MODEL), "pickle")],
    ids=["empty", "text", "pickle"],
)
def test_other_files_are_told_apart(path, content, message):
    path.write_bytes(content)
    assert_refused(path, message)


def test_other_zips_are_refused(path):
    write_members(path, {"X.npy": b""})
    assert_refused(path, "not a specfloor model")
    write_members(path, {"model.json": "[]"})
    assert_refused(path, "not a specfloor model")


def test_a_cut_file_is_refused(path):
    path.write_bytes(path.read_bytes()[:-30])
    assert_refused(path, "damaged: its end is missing")


def test_one_flipped_bit_in_a_coefficient_is_found(path):
    content = bytearray(path.read_bytes())
    content[content.index(MODEL.coef_.tobytes()) + 8] ^= 1
    path.write_bytes(content)
    assert_refused(path, "damaged.*CRC")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(version=99, model="?"), "format version 99.*upgrade specfloor"),
        (lambda d: d.update(version="1"), "damaged: its format version"),
        (lambda d: d.update(model=[1]), "no model"),
        (lambda d: d["model"].update({"class": "collections.Counter"}), "outside the fixed list"),
        (lambda d: d["model"].update(type="set"), "unknown type 'set'"),
        (lambda d: d["model"]["params"].update(scale=True), "'scale'.*upgrade specfloor"),
        (lambda d: d["model"]["params"].update(memory="cache"), "cache folder"),
        (lambda d: d["model"]["state"].update(predict=1), "'predict' is no fitted attribute"),
        (lambda d: d["model"]["state"].update(cv=1), "'cv' is no fitted attribute"),
        (lambda d: d["model"]["state"].update(b_=d["model"]["state"]["coef_"]), "used twice"),
        (lambda d: d["model"]["state"]["coef_"].update(shape=[47]), r"should be <f8 \[47\]"),
    ],
)
def test_json_that_save_did_not_write_is_refused(path, edit, message):
    edit_json(path, edit)
    assert_refused(path, message)


def test_a_random_generator_out_of_range_is_refused(path):
    sf.save(path, with_attribute("rng", np.random.RandomState(0)))
    edit_json(path, lambda d: d["model"]["state"]["rng"]["items"].__setitem__(2, 625))
    assert_refused(path, "random generator")


@pytest.mark.parametrize("depth", [60, 4 * 10**4])
def test_deep_nesting_is_refused(path, depth):
    text = f'{{"format": "specfloor model", "version": 1, "model": {"[" * depth}{"]" * depth}}}'
    write_members(path, {"model.json": text})
    assert_refused(path, "damaged")


@pytest.mark.parametrize("item", ["[]", "{}", "0", '""'])
def test_millions_of_values_in_a_small_file_are_refused_unparsed(path, item):
    text = f'{{"format": "specfloor model", "version": 1, "model": [{f"{item}," * 3_000_000}0]}}'
    write_members(path, {"model.json": text}, zipfile.ZIP_DEFLATED)
    assert_refused(path, "too large: the limit for its size")


def test_a_model_may_hold_a_label_for_each_of_very_many_spectra(path, monkeypatch):
    monkeypatch.setattr(_archive, "_FREE_VALUES", 1000)
    labels, arrays = ["a"] * 5000, {"arrays/0.npy": np.zeros(5000)}
    _archive.write_archive(str(path), labels, arrays)
    with _archive.open_archive(str(path)) as archive:
        assert archive.model == labels
    with pytest.raises(_archive.Refusal, match="limit for its size"):
        _archive.write_archive(str(path), labels, {})


def test_a_pickled_array_is_never_loaded(path):
    np.save(member := io.BytesIO(), np.array([{}]), allow_pickle=True)
    write_members(path, {**members_of(path), "arrays/0.npy": member.getvalue()})
    assert_refused(path, "no pickle")


def test_a_shape_beyond_the_data_takes_no_memory(path):
    sf.save(path, with_attribute("a", np.zeros(1)))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    np.lib.format.write_array_header_1_0(member := io.BytesIO(), header)
    write_members(path, {**members_of(path), "arrays/0.npy": member.getvalue()})
    edit_json(path, lambda d: d["model"]["state"]["a"].update(shape=[10**11]))
    assert_refused(path, "does not fit its shape")


def declare(path, sizes):
    """Rewrite the unpacked sizes in the zip's directory."""
    content = bytearray(path.read_bytes())
    for name, size in sizes.items():
        struct.pack_into("<I", content, content.rindex(name.encode()) - 22, size)
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"arrays/0.npy": 2**31, "arrays/1.npy": 2**31}, "limit is 4,294,967,296"),
        ({"model.json": 2**26 + 1}, "JSON, and the limit is 67,108,864"),
        ({"arrays/0.npy": 2**27}, "100 times"),
    ],
)
def test_the_stated_sizes_are_refused_unread(path, sizes, message):
    declare(path, sizes)
    assert_refused(path, f"too large.*{message}")


def test_a_member_that_understates_its_size_is_not_inflated(path):
    write_members(path, {"model.json": b" " * 2**24}, zipfile.ZIP_DEFLATED)
    declare(path, {"model.json": 100})
    assert_refused(path, "damaged")


def test_an_endless_directory_is_refused_unread(path):
    size = 2**24
    end = struct.pack("<4s4H2IH", b"PK\5\6", 0, 0, 1, 1, size, 2, 0)
    path.write_bytes(b"PK" + bytes(size) + end)
    assert_refused(path, "limit of 100,000 members")


def test_compression_that_zipfile_cannot_bound_is_refused(path):
    write_members(path, members_of(path), zipfile.ZIP_BZIP2)
    assert_refused(path, "neither stored nor deflated")


def test_a_file_zipped_anew_still_opens(path):
    write_members(path, {**members_of(path), "notes.txt": "lot 7"}, zipfile.ZIP_DEFLATED)
    assert_same(sf.load(path), MODEL)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_JSON_BYTES", "MAX_MEMBERS"])
def test_save_refuses_what_load_would(path, monkeypatch, limit):
    monkeypatch.setattr(_archive, limit, 5)
    assert_refused(path, "too large")
    with pytest.raises(ValueError, match=r"Nothing was saved.*the limit is 5"):
        sf.save(path, PLS(3).fit(X, Y))
    monkeypatch.undo()
    assert_same(sf.load(path), MODEL)


def test_upgrades_run_in_order_on_earlier_files_only(path):
    sf.save(path, make_pipeline(MODEL))

    def upgrade_to(version):
        return lambda record: record.state.setdefault("passed_", []).append(version)

    _format.UPGRADES.extend([upgrade_to("next"), upgrade_to("last")])
    try:
        assert sf.load(path)[0].passed_ == ["next", "last"]
        sf.save(path, MODEL)
        assert_same(sf.load(path), MODEL)
    finally:
        del _format.UPGRADES[-2:]
