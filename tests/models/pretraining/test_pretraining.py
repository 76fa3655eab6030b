import numpy as np
import pytest

from gestured.models.adaptive.reference import MEMORY_WIDTH, OUTPUTS, step_inputs
from gestured.models.store.model import Model
from tests.models.wearing import GESTURES, in_turn, perform
from tests.support import assert_refused, gestured

torch = pytest.importorskip("torch")


def lesson(classes, channels, steps=6):
    random, size = np.random.default_rng(0), 6 * channels
    shapes = {
        "frames": (steps, 7, channels),
        "means": (classes, 3, 6, channels),
        "rests": (6, 6, channels),
        "whitener": (size, size),
        "trust": (classes, 2),
    }
    return {name: random.normal(0, 0.4, shape).astype(np.float32) for name, shape in shapes.items()}


def believe(network, given):
    memory = torch.zeros(4, len(given["means"]), MEMORY_WIDTH)
    tensors = {name: torch.from_numpy(value.copy())[None] for name, value in given.items()}
    return network(**tensors, memory=memory)[0][0].softmax(1).detach().numpy()


@pytest.fixture(scope="module")
def network():
    from gestured.models.pretraining.network import Network

    torch.manual_seed(0)
    network = Network()
    with torch.no_grad():
        for weights in network.parameters():
            weights *= 2  # or every class would be about as likely as every other
    return network


def test_the_exported_step_is_the_network_that_was_trained(network):
    import onnxruntime

    from gestured.models.pretraining.export import export

    session = onnxruntime.InferenceSession(export(network).SerializeToString())
    for classes, channels in ((2, 3), (8, 8), (12, 16)):
        given = lesson(classes, channels)
        expected, frames = believe(network, given), given.pop("frames")
        inputs = step_inputs(**given)
        memory = np.zeros((4, classes, MEMORY_WIDTH), np.float32)
        for frame, belief in zip(frames, expected, strict=True):
            got, memory = session.run(OUTPUTS, inputs | {"frame": frame[None], "memory": memory})
            assert np.allclose(got, belief, atol=1e-4)


def test_the_order_of_the_gestures_means_nothing(network):
    given, order = lesson(4, 8), [0, 3, 1, 2]
    shuffled = given | {"means": given["means"][order], "trust": given["trust"][order]}
    assert np.allclose(
        believe(network, shuffled), believe(network, given)[:, [*order, 4]], atol=1e-5
    )


def test_it_is_causal(network):
    given = lesson(4, 8)
    shorter = believe(network, given | {"frames": given["frames"][:3]})
    assert np.allclose(shorter, believe(network, given)[:3], atol=1e-5)


def test_a_folder_without_the_recordings_is_refused(tmp_path):
    assert_refused(gestured("pretrain", tmp_path, "--out", tmp_path / "new.onnx"), "myo-readings")


def test_a_small_rebuild_runs_and_keeps_the_check_people_out(data, tmp_path):
    from gestured.daemon.stream.pipeline import Pipeline
    from gestured.models.pretraining.build import build

    hand = "myo-readings/_readings_right_hand"
    for folder in (
        f"{hand}/12345-1",
        f"{hand}/12345-2",
        f"{hand}/10101-1",
        "uci-emg/23",
        "polish-sign/person18",
    ):
        (tmp_path / folder).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / folder).symlink_to(data / folder)
    model = Model(build(tmp_path, 20, 0, set(), lambda *progress: None))
    assert model.manifest.trained_on["people"] == ["12345"]
    assert np.float64(1e-308) / 100 > 0  # training must not leave denormals flushed
    pipeline, take = Pipeline(model, "band", {"state"}), perform(in_turn(GESTURES[:1]))
    states = [m for item in take.items() for m in pipeline.feed(item) if m.type == "state"]
    assert all(sum(m.probabilities.values()) == pytest.approx(1, abs=0.01) for m in states)
    assert len({m.probabilities["fist"] for m in states}) > 10
