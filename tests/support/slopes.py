"""A process's gradients against central differences."""

import numpy as np
import pytest


def assert_gradients(process, x, step, tolerance):
    slopes = process.slopes(x)
    for k, move in enumerate(step * np.eye(x.shape[1])):
        change = (np.array(process.predict(x + move)) - process.predict(x - move)) / (2 * step)
        assert slopes.mean_gradient[:, k] == pytest.approx(change[0], abs=tolerance)
        assert slopes.sd_gradient[:, k] == pytest.approx(change[1], abs=tolerance)
