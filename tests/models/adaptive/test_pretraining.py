import numpy as np
import pytest

from gestured.models.adaptive.comparison import SCENE, TRAITS, VIEWS
from gestured.models.adaptive.graph import Graph
from gestured.models.store.model import Model
from tests.models.wearing import GESTURES, in_turn, perform
from tests.support import assert_refused, gestured

torch = pytest.importorskip("torch")


def inputs(classes, steps=6):
    """Misfits, the scene and traits."""
    random = np.random.default_rng(0)
    shapes = [(steps, classes, len(VIEWS)), (steps, SCENE), (classes, TRAITS)]
    return [random.gamma(1, 1, shape).astype(np.float32) for shape in shapes]


def believe(network, misfits, scene, traits):
    given = [torch.from_numpy(each.copy())[:, None] for each in (misfits, scene, traits[None])]
    logits, settled, _ = network(*given, None)
    return torch.cat([logits[:, 0].softmax(1), settled.sigmoid()], 1).detach().numpy()


@pytest.fixture(scope="module")
def network():
    from gestured.models.adaptive.pretraining.network import Network

    torch.manual_seed(0)
    network = Network()
    with torch.no_grad():
        for weights in network.parameters():
            weights *= 2  # or every class would be about as likely as every other
    return network


@pytest.fixture(scope="module")
def run(network):
    import onnxruntime

    from gestured.models.adaptive.pretraining.export import export

    return onnxruntime.InferenceSession(export(network).SerializeToString()).run


@pytest.mark.parametrize("classes", [2, 3, 5, 6, 8, 23])
def test_the_exported_graph_is_the_network_at_any_number_of_steps(network, run, classes):
    misfits, scene, traits = inputs(classes)
    graph = Graph(run, classes)
    one_by_one = [graph.beliefs(misfits[[i]], scene[[i]], traits)[0] for i in range(len(scene))]
    assert np.allclose(one_by_one, believe(network, misfits, scene, traits), atol=1e-4)
    assert np.array_equal(one_by_one, Graph(run, classes).beliefs(misfits, scene, traits))


def test_the_memory_recovers_from_what_is_no_number(run):
    misfits, scene, traits = inputs(4)
    graph = Graph(run, 4)
    assert np.isfinite(graph.beliefs(misfits * np.nan, scene * np.nan, traits)).all()
    assert np.isfinite(graph.beliefs(misfits, scene, traits)).all()
    assert graph.beliefs(misfits, scene, traits)[-1, :-1].sum() == pytest.approx(1)


def test_the_order_of_the_gestures_means_nothing(network):
    (misfits, scene, traits), order = inputs(4), [0, 3, 1, 2]
    shuffled = believe(network, misfits[:, order], scene, traits[order])
    expected = believe(network, misfits, scene, traits)[:, [*order, 4, 5, 6]]
    assert np.allclose(shuffled, expected, atol=1e-5)


def test_a_folder_without_the_recordings_is_refused(tmp_path):
    assert_refused(gestured("pretrain", tmp_path, "--out", tmp_path / "new.onnx"), "myo-readings")


def test_a_small_rebuild_runs_and_keeps_the_held_out_people_out(data, tmp_path):
    from gestured.daemon.stream.pipeline import Pipeline
    from gestured.models.adaptive.pretraining.build import build

    hand = "myo-readings/_readings_right_hand"
    for folder in (
        f"{hand}/12345-1",
        f"{hand}/12345-2",
        f"{hand}/12548-1",
        f"{hand}/12548-2",
        f"{hand}/10101-1",
        "kanoga/sub1",
        "kanoga/sub2",
        "uci-emg/23",
        "polish-sign/person18",
    ):
        (tmp_path / folder).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / folder).symlink_to(data / folder)
    model = Model(build(tmp_path, 20, 0, set(), lambda *progress: None))
    assert model.manifest.trained_on["people"] == ["12345", "12548", "sub2"]
    assert np.float64(1e-308) / 100 > 0  # training must not leave denormals flushed
    pipeline, take = Pipeline(model, "band", {"state"}), perform(in_turn(GESTURES[:1]))
    states = [m for item in take.items() for m in pipeline.feed(item) if m.type == "state"]
    assert all(sum(m.probabilities.values()) == pytest.approx(1, abs=0.01) for m in states)
    assert len({m.probabilities["fist"] for m in states}) > 10
