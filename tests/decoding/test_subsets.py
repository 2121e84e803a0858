import numpy as np
import pytest

from bci.decoding.guards.settings import ClassStatistics
from bci.decoding.guards.subset import Subsets


@pytest.mark.parametrize("seed", range(4))
def test_completed_features_decode_as_a_discriminant_of_the_sound_ones_would(seed):
    random = np.random.default_rng(seed)
    rest, response = random.normal(size=20), random.normal(size=20)
    variances, factors = random.uniform(0.2, 1, 20), random.normal(0, 0.4, (3, 20))
    covariance = np.diag(variances) + factors.T @ factors
    weights = np.linalg.solve(covariance, response)
    statistics = ClassStatistics(
        rest=list(rest), move=list(rest + response), variances=list(variances), factors=factors
    )
    subsets, sound = Subsets(statistics, weights), random.random(20) < 0.6
    subsets.leave_out(~sound)

    own = np.linalg.solve(covariance[np.ix_(sound, sound)], response[sound])
    whole, left = weights @ response, own @ response[sound]
    assert subsets.share == pytest.approx(np.sqrt(left / whole))
    x = rest + random.normal(size=20)
    effort = weights @ (subsets.complete(np.where(sound, x, np.nan)) - rest) / whole
    assert effort == pytest.approx(own @ (x - rest)[sound] / left, rel=1e-3)
