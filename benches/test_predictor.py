"""One spectrum at a time

A fish oil spectrum through a fitted pipeline of AsLS, SNV and PLS, as a process analyser would
send it. The times are for all 126 spectra, one a call.
"""

import numpy as np
from sklearn.pipeline import make_pipeline

import specfloor as sf
from real_data import load


def test_a_pipeline(beside, record):
    data = load("fish_oil")
    X, steps = data["X"], sf.preprocessing
    model = make_pipeline(steps.BaselineCorrection("asls"), steps.SNV(), sf.regression.PLS(5))
    predict = sf.predictor(model.fit(X, data["Y"][:, 0]))

    def ours():
        return [predict(spectrum) for spectrum in X]

    peers = {
        "Pipeline.predict": lambda: [model.predict(spectrum[None]) for spectrum in X],
        "AsLS alone": lambda: [sf.baseline.asls(spectrum) for spectrum in X],
    }
    np.testing.assert_array_equal(ours(), peers["Pipeline.predict"]())
    ratios = beside("`sf.predictor`", ours, peers, rounds=7)
    record("`sf.predictor` over AsLS alone", 1 / ratios["AsLS alone"], "×")
