"""The dashboard in real headless Chromium."""

import signal
import subprocess
import sys
from itertools import count

import pytest
import zmq

from gestured.daemon.calibration.guide.presets import PRESETS
from gestured.daemon.profiles import read_profile
from gestured.protocol.messages import encode
from tests.browser import chromium, needs_chromium, site
from tests.daemon.web.support import WEB, dashboard_of
from tests.support import PATIENCE, json_lines, wait_until
from tests.wearing import HOSTILE, Puppet, make, program, start_afresh, status_at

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


@pytest.fixture
def browser(tmp_path):
    with chromium(tmp_path / "chromium") as started:
        started.resize(1100, 800)
        yield started
        assert started.problems == []


def test_a_wearer_calibrates_and_practises_and_names_stay_text(browser, daemon, home):
    running = daemon("--device", "sim", "--speed", 6, *WEB)
    browser.open(dashboard_of(running)[0])
    browser.click('nav [href="#calibrate"]')
    for unwanted in ("extension", "radial", "ulnar", "flexion"):
        browser.click(f'#choices [value="{unwanted}"]')
    pictures = "[...document.querySelectorAll('#choices .picture:not(.own)')]"
    assert browser.run(f"new Set({pictures}.map((p) => p.innerHTML)).size") == len(PRESETS)
    for name in HOSTILE:
        browser.type("#own-name", name)
        browser.press("Enter")
    browser.type("#name", "../x")
    browser.press("Enter")
    browser.wait_for_text("#refusal", "cannot name a profile")
    browser.type("#name", "anna")
    browser.press("Enter")
    browser.wait_for_text("#report-title", "anna", timeout=150)
    assert browser.text("#results").count("2 of 2 right") == 3
    assert all(name in browser.text("#results") for name in HOSTILE)
    assert read_profile("anna").gestures == ["fist", *HOSTILE]

    browser.click("#report a")
    browser.run("count.value = 5")
    start_afresh(running)
    browser.click("#practise")
    browser.wait_for_text("#warmup-title", "How it went")
    assert (browser.text("#hits"), browser.text("#extras")) == ("5 of 5", "0")
    assert 0.1 < float(browser.text("#delay").removesuffix(" s")) < 1.5

    browser.click('nav [href="#live"]')
    start_afresh(running)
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
    assert "100%" in browser.text("#battery") and "8 sensors" in browser.text("#band-quality")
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
    browser.resize(340, 700)
    for page in ("calibrate", "practice", "live"):
        browser.click(f'nav [href="#{page}"]')
        browser.wait(
            f"document.getElementById('page-{page}').querySelector('.picture')?.checkVisibility()"
        )
        assert browser.run("document.documentElement.scrollWidth") <= 340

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


def test_a_lost_link_bad_sensors_and_a_second_band(browser, tmp_path):
    with zmq.Context.instance().socket(zmq.PUB) as publisher:
        port = publisher.bind_to_random_port("tcp://127.0.0.1")
        words = ("-m", "gestured.daemon.web", "--connect", f"tcp://127.0.0.1:{port}", "--port", 0)
        numbers = count()

        def until_shown(selector, words, **facts):
            def shown():
                status = status_at(1, seq=next(numbers), simulated=False, **facts)
                publisher.send_multipart([status.topic, encode(status)])
                return words in browser.text(selector)

            wait_until(shown)

        with program(tmp_path / "log", sys.executable, *words, stdin=subprocess.PIPE) as server:
            server.wait_for("#token=")
            browser.open(server.output.split()[1])
            worn = {"device": "left", "channels": ["ok", "flat", *["ok"] * 5, "noisy"]}
            until_shown("#band-quality", "Sensor 2 flat, 8 noisy", **worn)
            until_shown("#band", "68°", **worn, fit={"rotation": 6.5, "mirrored": True})
            assert "mirrored" in browser.text("#band-fit")
            until_shown(
                "#banner", "link to the band is lost", **worn, link="lost", detail=HOSTILE[0]
            )
            assert HOSTILE[0] in browser.text("#banner")
            assert browser.text("#now-name") == "no signal"
            until_shown("#device", "right", device="right")
            server.process.stdin.close()
            assert server.process.wait(PATIENCE) == 0
            server.process.stdin = None


def test_it_keeps_up_with_a_real_recording(browser, daemon, data):
    """Every sample and event reaches the page's own store, at several times the real pace."""
    recording = next(data.glob("myo-readings/**/12345-1/1.txt"))
    running = daemon("--device", f"replay:{recording}", "--speed", 6, "--wait", *WEB)
    spy = """import(`${location.origin}/device.js`).then(({ Device }) => {
        const take = Device.prototype.take;
        window.seen = { emg: [], start: [] };
        Device.prototype.take = function (m) { seen[m.type]?.push(m); take.call(this, m); };
    })"""
    browser.call("Page.addScriptToEvaluateOnNewDocument", source=spy)
    browser.open(dashboard_of(running)[0])
    browser.wait(f"{LANES} == 8")
    browser.wait_for_text("#banner", "The daemon is gone")
    numbers, times = (browser.run(f"seen.emg.map((m) => m.{field})") for field in ("seq", "t"))
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    assert times[-1] - times[0] > 30
    replayed = [m["t"] for m in json_lines("replay", recording) if m["type"] == "start"]
    shown = browser.run("seen.start.filter((m) => m.seq >= 0).map((m) => m.t)")
    due = {t for t in replayed if times[0] < t < times[-1]}
    assert due and due <= set(shown) <= set(replayed)
