"""Prediction

One thread, unless stated; predictions agree within 1e-9. The chain is EMSC(6), SavGol(15, 2, 1),
SNV and PLS, on 4,032 fish oil spectra. Memory is the peak of what a process holds apart from
mapped files.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cross_decomposition import PLSRegression
from sklearn.pipeline import make_pipeline

import specfloor as sf
from real_data import load

MILLION, CHUNK = 1_000_000, 20_000
CALIBRATE = """
import sys, numpy as np, specfloor as sf
sf.save(sys.argv[2], sf.calibrate(**np.load(sys.argv[1])))
"""
PREDICT = """
import sys, numpy as np, specfloor as sf
found = sf.predictor(sys.argv[1])(np.load(sys.argv[2], mmap_mode="r")[: int(sys.argv[3])])
np.save(sys.argv[4], found)
"""


@cache
def samples(name):
    data = load(name)
    groups = {"groups": data["groups"]} if "groups" in data else {}
    return {"X": data["X"].astype(float), "y": data["Y"][:, 0], "x_axis": data["x_axis"], **groups}


@cache
def calibration(name):
    return sf.calibrate(**samples(name))


def chain(package, *first):
    steps = package.preprocessing
    return [*first, steps.EMSC(6), steps.SavGol(15, 2, 1), steps.SNV(), package.regression.PLS(5)]


def fitted(steps, join=sf.Recipe):
    return join(steps).fit(samples("fish_oil")["X"], samples("fish_oil")["y"])


def after_asls():
    return fitted(chain(sf, sf.preprocessing.BaselineCorrection("asls")))


def batch(copies):
    return np.tile(samples("fish_oil")["X"], (copies, 1))


def test_a_chain(beside, release):
    pytest.importorskip("chemotools")
    from chemotools import derivative, scatter

    theirs = [
        scatter.ExtendedMultiplicativeScatterCorrection(order=6),
        derivative.SavitzkyGolay(15, 2, 1, "interp"),
        scatter.StandardNormalVariate(),
        PLSRegression(5, scale=False),
    ]
    X, ours = batch(32), fitted(chain(sf))
    peers = {
        name: fitted(steps, lambda steps: make_pipeline(*steps))
        for name, steps in (("the last release", chain(release)), ("chemotools", theirs))
    }
    for peer in peers.values():
        assert_allclose(ours.predict(X), peer.predict(X), rtol=1e-9)
    calls = {name: lambda peer=peer: peer.predict(X) for name, peer in peers.items()}
    label = "EMSC, SavGol, SNV and PLS, 4,032 fish oils"
    beside(label, lambda: ours.predict(X), calls, rounds=5, headline=True)


def test_a_chain_after_asls(cost):
    X, model = batch(32), after_asls()
    assert_allclose(model.predict(X), model[1:].predict(sf.correct(X, "asls")), rtol=1e-9)
    alone = "AsLS alone", lambda: sf.correct(X, "asls")
    cost("AsLS and the chain", lambda: model.predict(X), *alone, rounds=9)


@pytest.mark.parametrize(("name", "label"), [("fish_oil", "Fish oil"), ("corn_mp5", "Corn")])
def test_an_ensemble(beside, release, tmp_path, name, label):
    """The last release calibrates, so that both predict from one model."""
    data, path = samples(name), tmp_path / "model.specfloor"
    np.savez(tmp_path / "data.npz", **data)
    released = {**os.environ, "PYTHONPATH": os.environ["SPECFLOOR_RELEASE"]}
    command = [sys.executable, "-c", CALIBRATE, tmp_path / "data.npz", path]
    subprocess.run(command, check=True, env=released)
    ours, theirs, X = sf.predictor(path), release.calibrate(**data).predict, data["X"]
    assert_allclose(ours(X), theirs(X), rtol=1e-9)
    many = np.tile(X, (8, 1))
    beside(
        f"{label}'s ensemble, {len(many):,} spectra",
        lambda: ours(many),
        {"the last release": lambda: theirs(many)},
    )
    beside(
        f"{label}'s ensemble, 20 spectra one by one",
        lambda: [ours(spectrum) for spectrum in X[:20]],
        {"the last release": lambda: [theirs(spectrum) for spectrum in X[:20]]},
        rounds=9,
        headline=name == "fish_oil",
    )


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="There is one core.")
@pytest.mark.parametrize("label", ["The chain", "AsLS and the chain", "Fish oil's ensemble"])
def test_two_threads(beside, label):
    if "ensemble" in label:
        model, X = calibration("fish_oil"), batch(8)
    else:
        model, X = after_asls() if "AsLS" in label else fitted(chain(sf)), batch(32)
    one, two = (sf.predictor(model, threads=count) for count in (1, 2))
    assert_array_equal(one(X), two(X))
    beside(f"{label}, two threads", lambda: two(X), {"one thread": lambda: one(X)}, rounds=7)


@pytest.mark.parametrize("command", ["predict", "correct --apply"])
def test_the_start_of_a_command(cost, tmp_path, command):
    data, model = samples("fish_oil"), tmp_path / "model.specfloor"
    source, target = tmp_path / "one.csv", tmp_path / "out.csv"
    sf.write(source, sf.Spectra(data["X"][:1], data["x_axis"]))
    if command == "predict":
        sf.save(model, calibration("fish_oil"))
        arguments = ["predict", model, source]
    else:
        steps = sf.Recipe(chain(sf)[:-1]).fit(sf.Spectra(data["X"], data["x_axis"]))
        sf.save(model, steps)
        arguments = ["correct", source, "--apply", model]
    # As an installed package does, it starts from bytecode.
    env = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(tmp_path)}

    def run(*words):
        line = [sys.executable, "-m", "specfloor", *words, "-q", "-o", target]
        return lambda: subprocess.run(line, check=True, env=env)

    label, plain = f"`specfloor {command}`, one spectrum", run("correct", source)
    cost(label, run(*arguments), "`specfloor correct`", plain, rounds=8)


def peak_memory(pids, work):
    """Return what `work` does, and the most megabytes that one of the processes held meanwhile."""
    psutil = pytest.importorskip("psutil")
    processes, peak = [psutil.Process(pid) for pid in pids], 0
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(work)
        while wait([done], 0.005).not_done:
            try:
                sizes = [process.memory_info() for process in processes]
            except psutil.NoSuchProcess:
                break
            peak = max(peak, *(size.rss - size.shared for size in sizes))
    return done.result(), peak / 1e6


def predict_in_a_process(model, spectra, count):
    target = model.with_name("found.npy")
    with subprocess.Popen(
        [sys.executable, "-c", PREDICT, model, spectra, str(count), target]
    ) as job:
        code, peak = peak_memory([job.pid], job.wait)
    assert code == 0
    return np.load(target), peak


@pytest.fixture(scope="module")
def million(tmp_path_factory):
    """A saved ensemble, a file of corn spectra at every fourth channel, and their predictions."""
    data, folder = samples("corn_mp5"), tmp_path_factory.mktemp("million")
    X = data["X"][:, ::4].astype(np.float32)
    sf.save(folder / "model.specfloor", model := sf.calibrate(X, data["y"]))
    mapped = np.lib.format.open_memmap(folder / "X.npy", "w+", X.dtype, (MILLION, X.shape[1]))
    mapped.reshape(-1, *X.shape)[:] = X
    del mapped
    yield folder / "model.specfloor", folder / "X.npy", np.resize(model.predict(X), MILLION)
    (folder / "X.npy").unlink()


@pytest.mark.memory
@pytest.mark.skipif(sys.platform != "linux", reason="Mapped pages are told apart on Linux.")
class TestMemory:
    def test_does_not_grow_with_the_batch(self, record, tmp_path):
        sf.save(tmp_path / "model.specfloor", after_asls())
        np.save(tmp_path / "X.npy", batch(160))
        paths = tmp_path / "model.specfloor", tmp_path / "X.npy"
        few, many = (predict_in_a_process(*paths, count)[1] for count in (4032, 20_160))
        assert many < few + 5
        record("AsLS and the chain, 73 MB of spectra", few, "MB")
        record("The same, 365 MB", many, "MB")

    def test_a_million_spectra_from_a_mapped_file(self, record, million):
        model, spectra, expected = million
        found, peak = predict_in_a_process(model, spectra, MILLION)
        assert_array_equal(found, expected)
        assert peak < 150
        record("A saved ensemble, a million spectra (700 MB)", peak, "MB")

    def test_the_same_on_a_dask_cluster(self, record, million):
        distributed, da = pytest.importorskip("distributed"), pytest.importorskip("dask.array")
        model, spectra, expected = million

        def read(block_id):
            return np.load(spectra, mmap_mode="r")[block_id[0] * CHUNK :][:CHUNK].copy()

        chunks = (CHUNK,) * (MILLION // CHUNK), (np.load(spectra, mmap_mode="r").shape[1],)
        X = da.map_blocks(read, chunks=chunks, meta=np.empty((0, 0), np.float32))
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with distributed.Client(n_workers=2, processes=True, **options) as client:
            pids = client.run(os.getpid).values()
            found, peak = peak_memory(pids, sf.predictor(model)(X).compute)
        assert_array_equal(found, expected)
        assert peak < 300
        record("The same on a Dask cluster, each worker", peak, "MB")
