"""The batched solvers must agree with scikit-learn."""

import numpy as np
import pytest
from scipy import signal
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import SGDClassifier
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from bci.decoding.power import local_potential
from bci.dsp.fourier import log_welch, periodograms
from bci.paradigms.reach.study.lagged import Lagged
from bci.solvers.logistic import elastic_net_path
from bci.solvers.pls import fit_pls
from bci.solvers.svm import leave_one_out, one_against_one


def classes(seed, count=30, features=5):
    labels = np.arange(count) % 3
    x = np.random.default_rng(seed).standard_normal((count, features))
    x[:, :3] += np.eye(3)[labels]
    return x, labels


@pytest.mark.parametrize(("seed", "features"), [(0, 3), (1, 8), (2, 60)])
def test_leave_one_out_calls_as_one_against_all_machines_do(seed, features):
    x, labels = classes(seed, features=features)
    theirs = OneVsRestClassifier(SVC(kernel="linear", C=1.0))
    expected = cross_val_predict(theirs, x, labels, cv=LeaveOneOut())
    assert (leave_one_out(x @ x.T, labels, 1.0, len(x)) == expected).all()
    given_up = leave_one_out(x @ x.T, labels, 1.0, 2)
    assert np.sum((given_up != labels) & (given_up >= 0)) == 3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_rbf_machines_call_as_libsvm_does(seed):
    x, labels = classes(seed, count=90)
    training, costs = np.arange(90) < 60, np.array([0.5, 4.0, 32.0])
    ours = one_against_one(rbf_kernel(x, gamma=0.3), labels, training, costs)
    for called, cost in zip(ours, costs, strict=True):
        assert (called == SVC(C=cost, gamma=0.3).fit(x[:60], labels[:60]).predict(x)).all()


def test_pls_on_the_gram_matrix_of_lagged_features_is_scikit_learns():
    random = np.random.default_rng(0)
    lagged = Lagged(random.normal(0.5, 1, (140, 30)).astype(np.float32), np.arange(-4, 3))
    at = np.arange(10, 130)
    x = lagged.rows(at).reshape(len(at), -1).astype(np.float64)
    y = x[:, :6] @ random.standard_normal((6, 4)) + random.standard_normal((len(at), 4))
    training = np.array([np.arange(120) < 90, np.arange(120) >= 20])
    fits = fit_pls(lagged.gram(at), y, training, 5)
    for fit, rows in enumerate(training):
        theirs = PLSRegression(4, scale=False, tol=1e-14, max_iter=5000).fit(x[rows], y[rows])
        np.testing.assert_allclose(fits.predictions(fit)[3], theirs.predict(x), atol=1e-3)
        weights = lagged.transposed_times(at, fits.dual_weights(fit, 4))
        np.testing.assert_allclose(weights.reshape(-1, 4), theirs.coef_.T, atol=1e-4)
        np.testing.assert_allclose(lagged.times(at, weights), x @ theirs.coef_.T, atol=1e-3)
    r = np.corrcoef(x.T, y[:, 0])[-1, :-1]
    np.testing.assert_allclose(lagged.correlation(at, y[:, 0]).ravel(), r, atol=1e-5)


def test_the_elastic_net_reaches_scikit_learns_optimum():
    x, labels = classes(0, count=240, features=12)
    training, penalties = np.arange(240) < 200, np.array([0.2, 0.03])
    path = elastic_net_path(
        np.ascontiguousarray(x.T, np.float32), labels == 0, training, penalties, 0.5
    )
    theirs = SGDClassifier(
        "log_loss",
        penalty="elasticnet",
        alpha=0.03,
        l1_ratio=0.5,
        tol=None,
        max_iter=3000,
        random_state=0,
    ).fit(x[:200], labels[:200] == 0)
    np.testing.assert_allclose(path[1], [*theirs.coef_[0], *theirs.intercept_], atol=0.01)
    assert 0 < np.count_nonzero(path[0, :-1]) < np.count_nonzero(path[1, :-1]) < 12


def test_spectra_are_welchs_and_short_epochs_are_not_biased():
    x = np.random.default_rng(0).standard_normal((200, 1024)).astype(np.float32)
    ours = periodograms(x, np.arange(0, 897, 64), 128, 512, 200)
    expected = signal.welch(x, 512, nperseg=128, nfft=512)[1][:, 1:201]
    np.testing.assert_allclose(ours.mean(axis=1)[:, 1:], expected, rtol=1e-3)
    for count in (1, 3, 15):
        level = log_welch(ours[:, :count].mean(axis=1), count)[:, 10:].mean()
        assert level == pytest.approx(np.log10(2 / 512), abs=0.01)


def test_the_local_potential_is_a_savitzky_golay_filter():
    x = np.random.default_rng(0).standard_normal((2, 61))
    np.testing.assert_allclose(local_potential(x), signal.savgol_filter(x, 61, 2)[:, 30])
