"""Recipes

Cropping, SNV, a derivative and PLS, beside the same steps in a Pipeline of the last release.
"""

from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import specfloor as sf


def test_fit_beside_the_last_release(beside, release):
    data = sf.datasets.make_nir(200, 700)

    def fitted(package, chain):
        steps = package.preprocessing
        model = chain(
            steps.Crop(1200, 2400),
            steps.SNV(),
            steps.SavGol(15, 2, 1),
            package.regression.PLS(5, cv=False),
        )
        return model.fit(package.Spectra(data.X, data.x_axis), data.y)

    def ours():
        return fitted(sf, lambda *steps: sf.Recipe(steps))

    def theirs():
        return fitted(release, make_pipeline)

    assert_allclose(ours().predict(data.X), theirs().predict(data.X), atol=1e-9)
    beside("Fit of a recipe, 200 × 700", ours, {"the last release": theirs}, rounds=50)
