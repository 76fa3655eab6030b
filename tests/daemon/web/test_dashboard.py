"""The dashboard in real headless Chromium."""

import signal
import subprocess
import sys

import pytest

from gestured.daemon.calibration.guide.presets import PRESETS
from gestured.daemon.profiles import read_profile
from gestured.daemon.stream.pipeline import Pipeline, play
from gestured.drivers.recordings import read_recordings
from gestured.drivers.recordings.options import ReadOptions
from gestured.models.store.model import load_model
from tests.browser import needs_chromium, site
from tests.daemon.web.support import WEB, choose_fist_alone, dashboard_of
from tests.publishing import publishing
from tests.support import PATIENCE, wait_until
from tests.wearing import HOSTILE, Puppet, make, program

pytestmark = needs_chromium

# How many of a canvas's eight lanes hold more than a flat line.
LANES = """(() => {
  const { width, height } = emg, pen = emg.getContext("2d");
  return [0, 1, 2, 3, 4, 5, 6, 7].filter((lane) => {
    const y = ((height - 20) / 8) * (lane + 0.5);
    const { data } = pen.getImageData(30, y - 2, width - 30, 4);
    return data.filter((alpha, i) => i % 4 == 3 && alpha > 80).length > width / 2;
  }).length;
})()"""
# The dashboard on a clock that stands still: nothing goes stale, however busy the machine is.
TIMELESS = """
import runpy, time
time.time = lambda: 1e9
runpy.run_module("gestured.daemon.web", run_name="__main__")
"""
# The controls that lie under another one.
COVERED = """(() => {
  const controls = [...document.querySelectorAll("button, input, select")];
  const all = controls.filter((e) => e.checkVisibility());
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const covers = (a, b) => a != b && meet(a.getBoundingClientRect(), b.getBoundingClientRect());
  return all.filter((a) => all.some((b) => covers(a, b))).map((e) => e.outerHTML);
})()"""
# The names that the live page would break across lines.
BROKEN_NAMES = """import("/pages/parts.js").then(({ writeGiant }) =>
  ["extension", "supination", "fist+pronation", "WWWWWW"].filter((name) => {
    const [shown, range] = [document.getElementById("now-name"), new Range()];
    writeGiant(shown, name, 9);
    range.selectNodeContents(shown);
    return range.getClientRects().length > 1;
  }))"""


@pytest.fixture
def staged(browser, tmp_path):
    """The dashboard's own process, shown in the browser, and a publisher in the daemon's place."""
    with publishing() as publisher:
        send = publisher.send
        publisher.send = lambda message: send(message.model_copy(update={"time": 1e9}))
        words = ("-c", TIMELESS, "--connect", publisher.endpoint, "--port", 0)
        with program(tmp_path / "log", sys.executable, *words, stdin=subprocess.PIPE) as server:
            server.wait_for("#token=")
            browser.open(server.output.split()[1])
            publisher.wait_for_subscriber("emg", "imu", "lock")
            yield publisher
            server.process.stdin.close()
            assert server.process.wait(PATIENCE) == 0
            server.process.stdin = None


def test_a_wearer_calibrates_and_practises_and_names_stay_text(browser, daemon, home):
    running = daemon("--device", "sim:resting", "--speed", 8, *WEB)
    browser.open(dashboard_of(running)[0])
    choose_fist_alone(browser)
    pictures = "[...document.querySelectorAll('#choices .picture:not(.own)')]"
    assert browser.run(f"new Set({pictures}.map((p) => p.innerHTML)).size") == len(PRESETS)
    for name in HOSTILE:
        browser.type("#own-name", name)
        browser.press("Enter")
    browser.type("#name", "../x")
    browser.press("Enter")
    browser.wait_for_text("#refusal", "cannot name a profile")
    browser.type("#name", "anna")
    browser.run("calibrate.click(), calibrate.click(), setup.requestSubmit()")
    browser.wait_for_text("#report-title", "anna", timeout=150)
    assert browser.text("#results").count("2 of 2 right") == 3
    assert all(name in browser.text("#results") for name in HOSTILE)
    assert browser.text("#refusal") == ""
    assert read_profile("anna").gestures == ["fist", *HOSTILE]

    browser.click("#report a")
    browser.run("count.value = 5")
    browser.click("#practise")
    browser.wait_for_text("#warmup-title", "How it went")
    assert (browser.text("#hits"), browser.text("#extras")) == ("5 of 5", "0")
    assert 0.1 < float(browser.text("#delay").removesuffix(" s")) < 1.5

    browser.click('nav [href="#live"]')
    for name in ("fist", *HOSTILE):
        make(running, "rest")
        assert make(running, name) == [name]
        browser.wait_for_text("#now-name", name)
    assert running.control().status()[0].profile == "anna"
    assert browser.run("document.scripts.length") == 1
    assert not list(home.parent.rglob("x"))


def test_the_live_page_the_keyboard_a_phone_and_a_lost_daemon(browser, daemon, tmp_path):
    wearer = Puppet(daemon, tmp_path, *WEB)
    address, port, token = dashboard_of(wearer.daemon)
    browser.open(f"http://127.0.0.1:{port}/")
    wearer.make("fist")
    browser.wait_for_text("#now-name", "fist")
    browser.wait(f"{LANES} == 8")
    browser.wait_for_text("#battery", "100%")
    browser.wait_for_text("#band-quality", "All 8 sensors")
    assert browser.run("pause.disabled")

    browser.type("#token", address)
    browser.press("Enter")
    browser.wait("!pause.disabled")
    wait_until(lambda: browser.press("Tab") or browser.run("document.activeElement == pause"))
    browser.press(" ")
    browser.wait_for_text("#banner", "Paused")
    browser.press(" ")
    browser.wait_for_text("#link", "Simulated")
    assert token not in browser.run("location.href")

    browser.prefer("dark")
    browser.wait("document.documentElement.dataset.theme == 'dark'")
    for width in (340, 390, 1366):
        browser.resize(width, 768)
        for page in ("control", "calibrate", "practice", "targets", "live"):
            browser.click(f'nav [href="#{page}"]')
            browser.wait(
                f"document.querySelector('#page-{page} :is(li, .tile)')?.checkVisibility()"
            )
            assert browser.run("document.documentElement.scrollWidth") <= width
            assert browser.run("theme.offsetTop == pause.offsetTop")
            assert browser.run(COVERED) == []
            if page == "live":
                assert browser.run(BROKEN_NAMES) == []
            if width == 1366:
                browser.wait("document.documentElement.scrollHeight == 768")

    wearer.make("rest")
    wearer.make("fist")
    browser.wait_for_text("#now-name", "fist")
    wearer.daemon.process.send_signal(signal.SIGSTOP)
    try:
        browser.wait_for_text("#banner", "does not answer")
        assert browser.text("#now-name") == "no signal"
    finally:
        wearer.daemon.stop(signal.SIGKILL)
    browser.wait_for_text("#banner", "The daemon is gone")


def test_a_foreign_page_can_neither_read_nor_command(browser, daemon, tmp_path):
    (tmp_path / "site").mkdir()
    with site(tmp_path / "site") as foreign, site(tmp_path / "site") as game:
        _, port, _ = dashboard_of(daemon("--device", "sim", *WEB, "--allow-origin", game))

        def opens(path):
            return browser.run(f"""new Promise((answer) => Object.assign(
                new WebSocket("ws://127.0.0.1:{port}{path}"),
                {{ onopen: () => answer(true), onclose: () => answer(false) }}))""")

        browser.open(foreign)
        assert (opens("/events"), opens("/session")) == (False, False)
        browser.open(game)
        assert (opens("/events"), opens("/session")) == (True, False)


def test_a_lost_link_bad_sensors_warnings_the_lock_and_a_second_band(browser, staged):
    def until_shown(selector, words, **facts):
        wait_until(lambda: staged.status(**facts) and words in browser.text(selector))

    worn = {"channels": ["ok", "flat", *["ok"] * 5, "noisy"], "left_out": [2]}
    until_shown("#band-quality", "Sensor 2 flat, 8 noisy, 2 left out", **worn)
    until_shown("#band", "68°", **worn, fit={"rotation": 6.5, "mirrored": True})
    until_shown("#band-fit", "mirrored", fit={"mirrored": True})
    until_shown("#warnings", f"Far too weak\n{HOSTILE[0]}", warnings=["far too weak", HOSTILE[0]])
    until_shown("#now", "To unlock: snap, then fist", locked=True, wake=["snap", "fist"])
    until_shown("#now", "Calibrate to teach it this source", gestures=[])
    assert browser.text("#warnings") == ""
    until_shown("#banner", "link to the band is lost", link="lost")
    until_shown("#banner", HOSTILE[0], link="lost", detail=HOSTILE[0])
    assert browser.text("#now-name") == "no signal"
    staged.device = "right"
    until_shown("#device", "right")


def test_changing_page_neither_cuts_nor_doubles_a_held_gesture(browser, staged):
    def hold_until_shown():
        def shown():
            staged.t = 0.0  # The signal's clock stands still too, however slow the browser is.
            return staged.status() and staged.state("fist") and browser.text("#now-name") == "fist"

        wait_until(shown)

    staged.status()
    staged.start("fist", confidence=0.77)
    hold_until_shown()
    before = browser.text("#last-event")
    for page in ("control", "live"):
        browser.click(f'nav [href="#{page}"]')
        browser.wait(f"!document.querySelector('#page-{page}').hidden")
    hold_until_shown()
    assert browser.text("#last-event") == before and "77% sure" in before


def test_every_sample_and_event_of_a_real_recording_reaches_the_page(browser, staged, data):
    [take] = read_recordings(next(data.glob("myo-readings/**/12345-1/1.txt")), ReadOptions())
    messages = list(play(Pipeline(load_model(), "sim", {"emg", "state"}), take.items(8)))
    browser.run("""import("/device.js").then(({ Device }) => {
        const take = Device.prototype.take;
        window.seen = { emg: [], start: [], status: [] };
        Device.prototype.take = function (m) { seen[m.type]?.push(m); take.call(this, m); };
    })""")
    for first in range(0, len(messages), 300):
        for message in messages[first : first + 300]:
            staged.send(message)
        browser.wait(f"seen.status.at(-1)?.seq === {staged.status().seq}")
    browser.wait(f"{LANES} == 8")
    samples = browser.run("seen.emg.flatMap((m) => m.samples)")
    assert len(samples) > 30 * 200 and samples == [
        r for m in messages if m.kind == "emg" for r in m.samples
    ]
    starts = [m.t for m in messages if m.type == "start"]
    assert starts and browser.run("seen.start.filter((m) => m.seq >= 0).map((m) => m.t)") == starts
