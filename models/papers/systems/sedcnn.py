"""Zhang et al.'s SEDCNN-SVM, and the two plainer models that they compare it with."""

from collections.abc import Sequence
from functools import partial

from torch import Tensor, nn

from gestured.models.papers.catalogue import WINDOWS
from gestured.models.papers.learning.design import Choices, Design, read_choices
from gestured.models.papers.learning.examples import gather
from gestured.models.papers.learning.graph import Graph, Trained
from gestured.models.papers.learning.svm import Svm
from gestured.models.papers.networks.export import embed, export_classifier
from gestured.models.papers.networks.layers import Residual, Standardise, convolutions
from gestured.models.papers.networks.trainer import Recipe, Trainer, outputs
from gestured.models.training.options import TrainOptions
from gestured.protocol.recording import Recording
from gestured.protocol.samples import Samples

RECIPE = Recipe(epochs=30, batch=16, learning_rate=1e-3, bfloat16=True)
SAMPLES_A_ROW = 5  # 200 x 8 becomes 40 x 40
SQUEEZE = 8
DROPOUT = 0.5
FEATURES = 128


class Image(nn.Module):
    def forward(self, windows: Tensor) -> Tensor:
        _, length, channels = windows.shape
        newest = windows[:, length % SAMPLES_A_ROW :]
        return newest.reshape(-1, 1, length // SAMPLES_A_ROW, SAMPLES_A_ROW * channels)


class SqueezeExcite(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.weigh = nn.Sequential(
            nn.AdaptiveAvgPool2d(1),
            nn.Conv2d(channels, channels // SQUEEZE, 1),
            nn.ReLU(),
            nn.Conv2d(channels // SQUEEZE, channels, 1),
            nn.Sigmoid(),
        )

    def forward(self, images: Tensor) -> Tensor:
        weighed: Tensor = images * self.weigh(images)
        return weighed


def feature_network(windows: Samples, excited: bool) -> nn.Sequential:
    """(batch, window, channels) to (batch, FEATURES). `excited` adds SE and the residuals."""
    halve = nn.MaxPool2d(2, ceil_mode=True)
    first: nn.Module = nn.Sequential(
        convolutions(1, 16, 16), halve, convolutions(16, 32, 32), halve, convolutions(32, 64, 64)
    )
    second: nn.Module = convolutions(64, FEATURES, FEATURES)
    if excited:
        shortcut = nn.Sequential(halve, halve, nn.Conv2d(1, 64, 1))
        first = Residual(nn.Sequential(first, SqueezeExcite(64)), shortcut)
        second = Residual(
            nn.Sequential(second, SqueezeExcite(FEATURES)), nn.Conv2d(64, FEATURES, 1)
        )
    scale = Standardise(windows, (0, 1, 2))
    return nn.Sequential(
        scale, Image(), first, halve, second, nn.AdaptiveAvgPool2d(1), nn.Flatten()
    )


def _train(
    name: str, recordings: Sequence[Recording], options: TrainOptions, *, excited: bool, svm: bool
) -> bytes:
    design = Design(
        name, "emg", WINDOWS[name], fastest=200, fewest_samples=45, highpass=20, order=8, notch=50
    )
    examples = gather(recordings, design, read_choices(Choices, name, options.settings), options)
    trainer = Trainer(examples, options, RECIPE)
    inputs = examples.inputs(options)
    features = feature_network(inputs["emg"], excited)
    network = nn.Sequential(features, nn.Dropout(DROPOUT), nn.Linear(FEATURES, examples.classes))
    trainer.fit(network, inputs)
    if not svm:
        return export_classifier(network, examples.manifest, inputs)
    options.progress("Fitting the SVM", 0, 1)
    head, graph = Svm(outputs(features, inputs), examples.labels, examples.classes), Graph()
    output = head.write(graph, embed(graph, features, inputs))
    trained = Trained(
        examples.manifest, graph, output, lambda x: head.predict(outputs(features, x))
    )
    return trained.export(inputs)


sedcnn_svm = partial(_train, "sedcnn-svm", excited=True, svm=True)
dcnn_svm = partial(_train, "dcnn-svm", excited=False, svm=True)
dcnn = partial(_train, "dcnn", excited=False, svm=False)
