"""How the channels vary together, as a flat vector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gestured.models.online.front_ends import FrontEndFunction
from gestured.models.store.manifest import Manifest
from gestured.protocol.samples import Samples


def covariance_front_end(manifest: Manifest) -> FrontEndFunction:
    rows, columns = np.triu_indices(manifest.channels)
    least = 0.02 * manifest.gate.floor
    ridge = least * np.eye(manifest.channels)

    def features(emg: Samples, imu: Samples | None) -> dict[str, NDArray[Any]]:
        values, vectors = np.linalg.eigh(emg.transpose(0, 2, 1) @ emg / emg.shape[1] + ridge)
        logarithm = (vectors * np.log(values)[:, None]) @ vectors.transpose(0, 2, 1)
        amplitude = np.log(np.abs(emg).mean(1) + least**0.5)
        length = np.log(np.abs(np.diff(emg, axis=1)).mean(1) + least**0.5)
        parts = [logarithm[:, rows, columns], amplitude, length]
        return {"features": np.concatenate(parts, axis=1, dtype=np.float32)}

    return features
