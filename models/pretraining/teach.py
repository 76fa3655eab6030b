"""The training loop."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import torch

from gestured.models.adaptive.reference import MEMORY_WIDTH
from gestured.models.pretraining.episodes import Course, draw_batch
from gestured.models.pretraining.network import Network

BATCH = 16
LEARNING_RATE = 6e-3
WEIGHT_DECAY = 0.05
GESTURE_COUNTS = (1, 2, 3, 4, 4, 4, 5, 5, 6, 6, 7, 7, 7, 7, 7, 7)
ENCODER_WEIGHT = 0.3  # of the loss on the encoder's own guess
CARRIED_SHARE = 0.5  # of batches that begin with a used memory, as a long stream has


@contextmanager
def _without_denormals() -> Iterator[None]:
    """They slow the LSTMs down. The setting holds for all arithmetic, so it must be undone."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_without_denormals()
def teach(
    courses: Sequence[Course], updates: int, seed: int, progress: Callable[[int, float], None]
) -> Network:
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    random, network = np.random.default_rng(seed), Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, total_steps=updates, pct_start=0.1
    )
    used: dict[int, torch.Tensor] = {}
    for update in range(updates):
        gestures = int(random.choice(GESTURE_COUNTS))
        batch = draw_batch(courses, BATCH, gestures, random)
        inputs = {name: torch.from_numpy(value) for name, value in batch.items()}
        right, weight = inputs.pop("right"), inputs.pop("weight")
        memory = torch.zeros(4, BATCH * (1 + gestures), MEMORY_WIDTH)
        if random.random() < CARRIED_SHARE:
            memory = used.get(gestures, memory)
        logits, memory, guess = network(**inputs, memory=memory)
        used[gestures] = memory.detach()
        loss = (_surprise(logits, right) * weight).mean()
        guessed = (_surprise(guess, right[..., :-1]) * (1 - right[..., -1])).mean()
        optimiser.zero_grad()
        (loss + ENCODER_WEIGHT * guessed).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        progress(update + 1, loss.item())
    return network.eval()


def _surprise(logits: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
    return -(logits.log_softmax(-1) - 50 * (1 - right)).logsumexp(-1)
