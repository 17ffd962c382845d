import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn.pipeline import make_pipeline

import specfloor as sf
from monitored import batch, model_of

MARKUP = "</title></td><script>alert(1)</script> \"&amp;' $\\x{$ 水"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.pieces, self.rows, self.links = [], [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = "".join(self.pieces)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        self.pieces.append(data)
        if self.lasttag in ("td", "strong") and self.rows and data != "\n":
            self.rows[-1].append(data)

    def figure_texts(self):
        pictures = (ElementTree.fromstring(base64.b64decode(k.split(",")[1])) for k in self.links)
        return [text for picture in pictures for text in picture.itertext()]

    def row(self, start):
        return next(row for row in self.rows if row and row[0].startswith(start))


@pytest.fixture
def page(tmp_path, calibration):
    def write(samples=(), **changes):
        samples = {**calibration.samples_, **dict(samples)}
        # The attributes are read-only, so a subclass stands in with the changed ones.
        changes["samples_"] = samples
        changed = object.__new__(type("Changed", (type(calibration),), changes))
        vars(changed).update({k: v for k, v in vars(calibration).items() if k not in changes})
        changed.report(tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return write


def number(text):
    return float(text.replace("−", "-"))


def test_the_page_holds_the_choice_the_errors_and_the_suspect(page, calibration):
    found = page()
    assert calibration.correction_ in found.text
    assert calibration.regression_ in found.text
    for start, error in (("This", calibration.rmsep_), ("The usual", calibration.raw_rmsep_)):
        assert number(found.row(start)[1]) == pytest.approx(error, abs=0.005 * calibration.rmsep_)
    _, _, measured, predicted, error, why = found.row("5")
    assert number(measured) == pytest.approx(calibration.samples_["measured"][5], abs=1e-3)
    assert number(error) == pytest.approx(number(predicted) - number(measured), abs=2e-3)
    assert "far from its reference value" in why


def test_the_page_needs_no_other_file(page):
    found = page()
    assert len(found.links) >= 3
    assert all(link.startswith("data:image/svg+xml;base64,") for link in found.links)
    assert not {"script", "link", "iframe"} & set(found.tags)
    assert "url(" not in found.text


@pytest.mark.filterwarnings("error")
def test_names_stay_text_in_the_page_and_its_figures(page, calibration):
    plain = page(notes_=["note"], fold_choices_=["choice"])
    found = page(
        {"label": [MARKUP + "\0\ud800"] * 24},
        target_=MARKUP + "\0\ud800",
        correction_=MARKUP,
        notes_=[MARKUP],
        fold_choices_=[MARKUP],
    )
    assert found.tags == plain.tags
    assert f"Calibration of {MARKUP}\ufffd\ufffd" in found.text
    assert f"Warning. {MARKUP}" in found.text
    assert found.row("5")[1].startswith(MARKUP)
    assert f"Measured {MARKUP}" in map(str.strip, found.figure_texts())


@pytest.mark.parametrize(
    ("rival", "verdict"),
    [
        (np.full(24, 2.0), "50% lower"),
        (np.full(24, 0.5), "100% higher"),
        (np.ones(24), "about the same"),
        (np.r_[73**0.5, np.ones(23)], "50% lower, which may be chance"),
    ],
)
def test_the_gain_over_plain_pls_is_told_as_it_is(page, calibration, rival, verdict):
    measured = calibration.samples_["measured"]
    found = page({"predicted": measured + 1, "raw_predicted": measured + rival})
    assert found.row("The usual")[2] == verdict


@pytest.mark.filterwarnings("error")
def test_a_perfect_uncorrected_model_with_no_axis_has_a_page(page, calibration, data):
    measured = calibration.samples_["measured"]
    found = page(
        {"predicted": measured, "raw_predicted": measured, "suspect": [""] * 24},
        pipeline_=make_pipeline(sf.regression.PLS(2)).fit(data.X, data.y),
        x_axis_=None,
        rmsep_=0.0,
        rpd_=np.inf,
    )
    assert "No spectrum is unusual" in found.text
    assert "Coefficient" in found.figure_texts()
    assert "Corrected" not in found.figure_texts()


def test_a_large_calibration_gives_a_small_page_that_says_what_it_omits(
    page, calibration, tmp_path
):
    found = page({name: np.tile(column, 2000) for name, column in calibration.samples_.items()})
    assert "The first 50 are listed" in found.text
    assert "The first 2,000 spectra" in found.text
    assert (tmp_path / "report.html").stat().st_size < 10**6


def test_a_loaded_calibration_gives_the_same_page_in_any_style(pyplot, calibration, tmp_path):
    calibration.report(tmp_path / "a.html")
    sf.save(tmp_path / "model", calibration)
    with pyplot.style.context(["dark_background", {"text.usetex": True}]):
        sf.load(tmp_path / "model").report(tmp_path / "b.html")
        assert pyplot.rcParams["text.usetex"]
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert not pyplot.get_fignums()


def test_a_failure_leaves_the_earlier_page(page, tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    with pytest.raises(ValueError, match="x_axis"):
        page(x_axis_=np.arange(3.0))
    assert (tmp_path / "report.html").read_text() == "earlier"


def written(model, tmp_path):
    model.report(tmp_path / "report.html")
    return Page(tmp_path / "report.html")


def test_an_ensembles_page_lists_its_members_and_draws_what_it_relies_on(data, tmp_path):
    model = sf.calibrate(data.X, data.y, x_axis=data.x_axis)
    found = written(model, tmp_path)
    listed = [row for row in found.rows if len(row) >= 5 and row[2].startswith(("lin", "Mat"))]
    assert [row[1] for row in listed] == model.members_["region"]
    assert [row[4] for row in listed] == [f"{each:.1%}" for each in model.members_["weight"]]
    assert "Importance" in found.figure_texts()
    x, drawn = sf.plot.importance(model).lines[0].get_data()
    np.testing.assert_array_equal(x, data.x_axis)
    np.testing.assert_allclose(drawn / drawn.sum(), model.pipeline_[-1].importance_)


@pytest.mark.parametrize("ensemble", [True, False])
def test_a_page_on_classes_holds_the_confusion_matrix(data, tmp_path, ensemble):
    labels = np.where(data.y > np.quantile(data.y, 0.3), MARKUP[:-2], "lean")
    model = sf.calibrate(data.X[:, ::4], labels, ensemble=ensemble)
    found = written(model, tmp_path)
    assert found.row("This")[1] == f"{model.accuracy_:.1%}"
    test = binomtest(int(model.confusion_.trace()), len(labels), alternative="greater")
    assert f"at least {int(100 * test.proportion_ci().low)}%" in found.text
    assert "script" not in found.tags
    assert {"True class", MARKUP[:-2]} <= set(map(str.strip, found.figure_texts()))
    drawn = {text.get_position(): int(text.get_text()) for text in sf.plot.confusion(model).texts}
    assert drawn == {(j, i): model.confusion_[i, j] for i, j in np.argwhere(model.confusion_)}


def test_several_responses_share_a_page_that_names_one_left_out(data, tmp_path):
    with pytest.warns(sf.SpecfloorWarning, match="constant"):
        model = sf.calibrate(data.X[:, ::4], {"fat": data.y, "dry": -data.y, "ash": 0 * data.y})
    text = written(model, tmp_path).text
    for words in ("Calibration of fat", "Calibration of dry", "ash was not fitted"):
        assert words in text


def test_the_page_calls_its_error_cross_validated_and_says_where_the_model_came_from(tmp_path):
    model = model_of("using")
    found = written(model, tmp_path)
    assert "RMSEP" not in found.text
    origin = model.id_, model.provenance_["date"], model.provenance_["inputs_hash"]
    for words in (
        *origin,
        "cross-validated error",
        "1700 nm, in absorbance",
        "Crop(low=1120, high=1680)",
    ):
        assert words in found.text
    assert {"Spectral axis (nm)", "Measured (absorbance)"} <= set(found.figure_texts())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("kind", "method"), [("transferred", "bias"), ("using", "refit")])
def test_an_updated_models_page_is_about_the_new_samples(tmp_path, kind, method):
    newer = model_of(kind).update(batch(10, 1, 0.2), method=method)
    found = written(newer, tmp_path)
    assert f"RMSE {newer.rmsep_:.3g}" in found.figure_texts()
    for words in (newer.id_, model_of(kind).id_, "the last update, of which there are 10"):
        assert words in found.text


def test_a_validations_page_holds_the_verdict_the_tests_and_the_residuals(tmp_path):
    model, new = model_of("using"), batch(20, 1, 0.2, replicates=2)
    check = model.validate(new, groups="sample", labels=[MARKUP] * 40)
    found = written(check, tmp_path)
    assert number(found.row("Bias")[1]) == pytest.approx(check.bias, abs=1e-3)
    assert found.row("Bias")[-1] == "failed"
    for words in (check.verdict, model.id_, MARKUP, "repeatability is", "have drifted"):
        assert words in found.text
    assert "script" not in found.tags
    assert "Predicted − measured" in found.figure_texts()


@pytest.mark.parametrize(("kind", "words"), [("several", "of water"), ("classes", "Sensitivity")])
def test_a_validation_of_any_kind_has_a_page(tmp_path, kind, words):
    check = model_of(kind).validate(batch(20, 1))
    text = written(check, tmp_path).text
    assert words in text
    assert check.verdict.splitlines()[-1].removeprefix("water: ") in text


def test_an_ensemble_after_a_change_of_channels_has_a_page(tmp_path):
    before = [sf.preprocessing.Resample(np.linspace(1150, 1650, 12))]
    texts = written(sf.calibrate(batch(15, 0), "fat", before=before), tmp_path).figure_texts()
    assert texts.count("Spectral axis (nm)") == 2
