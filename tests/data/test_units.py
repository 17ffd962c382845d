"""Units are part of the axis rule, and the spellings of one unit are one unit."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import specfloor as sf
from model_samples import ESTIMATORS, NEW, X, Y, fit, outputs
from specfloor._data import same_unit
from specfloor.preprocessing import MSC, Absorbance, Resample, SavGol, Transfer

AXIS = np.linspace(3, 97, 48)
NIR = sf.Spectra(X, AXIS, x_unit="nm", y_unit="absorbance")
UNITS = [
    ["cm-1", "1/cm", "cm^-1", "cm⁻¹", "CM-1", "Wavenumber", "Raman shift (cm-1)"],
    ["nm", "NM", "nanometers", "Wavelength [nm]"],
    ["um", "µm", "μm", "Micrometers", "microns"],
    ["absorbance", "Absorbance", "Abs", "A", "log(1/R)", "Log 1/R"],
    ["transmittance", "Transmission"],
    ["transmittance (%)", "%T", "% Transmittance"],
    ["reflectance", "Reflectance"],
    ["reflectance (%)", "%R"],
    ["counts", "Counts", "cts"],
    ["counts/s"],
]


def test_spellings_agree_within_a_unit_and_never_across():
    spelt = [(number, text) for number, texts in enumerate(UNITS) for text in texts]
    for one, text in spelt:
        assert [same_unit(text, each) for _, each in spelt] == [one == n for n, _ in spelt]
        assert all(same_unit(text, unstated) for unstated in (None, "", "Unknown", "a.u."))


@pytest.mark.filterwarnings("ignore::specfloor.SpecfloorWarning")
@pytest.mark.parametrize("cls", ESTIMATORS.values(), ids=lambda cls: cls.__name__)
def test_every_estimator_holds_new_spectra_to_its_units(cls):
    model, new = fit(cls, NIR), NIR.replace(X=NEW)
    outputs(model, new.replace(x_unit="Nanometers"))
    for spectra in (new.replace(x_unit="cm-1"), new.replace(x_unit="cm-1").to_xarray()):
        with pytest.raises(ValueError, match="is in cm-1, but the fitted axis is in nm"):
            outputs(model, spectra)
    with pytest.warns(sf.SpecfloorWarning, match="in reflectance, but absorbance is expected"):
        outputs(model, new.replace(y_unit="reflectance"))


def test_units_are_saved_and_a_later_fit_forgets_them(tmp_path):
    sf.save(tmp_path / "model.specfloor", sf.regression.PLS(2).fit(NIR, Y))
    model = sf.load(tmp_path / "model.specfloor")
    assert (model.x_unit_in_, model.y_unit_in_) == ("nm", "absorbance")
    assert model.fit(X, Y).x_unit_in_ is None


@pytest.mark.parametrize(
    "call",
    [
        lambda other: Resample(other).fit(NIR),
        lambda other: Resample(other.to_xarray().x_axis).fit(NIR),
        lambda other: make_pipeline(SavGol(), Resample(other)).fit(NIR),
        lambda other: MSC(other[0]).fit(NIR),
        lambda other: Transfer().fit(other, NIR),
    ],
)
def test_an_axis_in_another_unit_is_not_taken_for_the_same(call):
    with pytest.raises(ValueError, match=r"(?=.*cm-1)(?=.*nm).*to_unit"):
        call(NIR.replace(x_unit="cm-1"))


def test_absorbance_says_when_the_values_are_not_what_it_converts():
    light = NIR.replace(X=10 ** -np.abs(X), y_unit="reflectance")
    once = sf.Recipe([Absorbance("reflectance")]).fit_transform(light)
    assert once.y_unit == "log(1/R)"
    with pytest.warns(sf.SpecfloorWarning, match=r"in log\(1/R\) already"):
        sf.Recipe([Absorbance("reflectance"), Absorbance()]).fit(light)
    with pytest.warns(sf.SpecfloorWarning, match="X is in %R.*use 'percent'"):
        Absorbance().fit(light.replace(y_unit="%R"))
