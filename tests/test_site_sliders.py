"""What a reader can do on the built site: move sliders, pause animations and answer quizzes, offline."""

import json
import re
from pathlib import Path

import lxml.html
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow
LESSONS = sorted(Path(__file__).parents[1].glob("nbs/*.ipynb"))
SHOWN = ".frames img:visible"


@pytest.fixture
def visit(page, site):
    """Open a lesson as a file, with no server, at a phone's width."""
    page.set_viewport_size({"width": 375, "height": 700})
    return lambda name, on=page: on.goto((site / "nbs" / f"{name}.html").as_uri())


def place(element):
    return element.evaluate("e => [e.offsetTop, e.offsetLeft, e.offsetWidth, e.offsetHeight]")


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_every_slider_of_a_lesson_changes_its_picture_and_every_figure_is_described(site, lesson):
    tree = lxml.html.parse(site / "nbs" / f"{lesson.stem}.html").getroot()
    calls = re.findall(r'" *(?:sliders|animate)\(', lesson.read_text("utf-8"))
    assert len(tree.find_class("sliders")) == len(calls) > 0
    for box in tree.find_class("sliders"):
        frames = [
            (frame.text_content(), *((site / "nbs" / src).read_bytes() for src in frame.xpath("img/@src")))
            for frame in box.find_class("frames")[0]
        ]
        for slider in box.iter("input"):
            stops = json.loads(slider.get("data-stops"))
            assert stops[int(slider.get("value"))]["frame"] == 0
            assert len({frames[stop["frame"]] for stop in stops}) > 1, slider.get("aria-label")
    described = [image.get("alt", "") for image in tree.xpath("//article//img")]
    assert not [alt for alt in described if len(alt.split()) < 4], "give the figure a title"


def test_the_site_is_under_100_mb_and_each_page_with_what_it_loads_under_5(site):
    assert sum(path.stat().st_size for path in site.rglob("*") if path.is_file()) < 100e6
    fonts = sum(path.stat().st_size for path in site.rglob("*.woff2"))
    for page in site.rglob("*.html"):
        tags = re.findall(
            r'<(?:img|script|link|iframe)\b[^>]*?(?:src|href)="([^"?#]+)', page.read_text("utf-8")
        )
        files = {page.parent / name for name in tags if ":" not in name and not name.endswith((".html", "2"))}
        if "_static" not in page.parts:
            assert fonts + sum(path.stat().st_size for path in {page, *files}) < 5e6, page.name


def test_a_slider_moves_by_keyboard_and_says_what_its_picture_shows(page, visit):
    visit("02_scada")
    box = page.locator(".sliders").first
    centre, spread = (box.get_by_role("slider", name=name) for name in ("centre_deg", "spread_deg"))
    first, before = box.locator(SHOWN).get_attribute("src"), (place(box), place(centre))

    centre.press("End")
    expect(box.locator(".value")).to_have_text(["360", "20"])
    expect(centre).to_have_attribute("aria-valuetext", "360")
    expect(box.locator(SHOWN)).not_to_have_attribute("src", first)
    expect(box.locator(SHOWN)).not_to_have_js_property("naturalWidth", 0)
    assert (place(box), place(centre)) == before and place(centre)[2] > 100

    page.keyboard.press("Tab")
    page.keyboard.press("Home")
    expect(box.locator(".value")).to_have_text(["350", "2"])  # no picture has both moved
    spread.press("ArrowRight")
    spread.press("ArrowRight")
    expect(box.locator(SHOWN)).to_have_attribute("src", first)


def test_an_animation_starts_when_seen_and_is_paused_and_played_by_keyboard(page, visit):
    page.clock.install()
    visit("05_wakes")
    box = page.get_by_role("group", name="Animation")
    button, direction = box.get_by_role("button"), box.locator(".value").first
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    expect(direction).to_have_text("210")
    box.scroll_into_view_if_needed()
    expect(button).to_have_text("Pause")
    page.clock.run_for(1500)
    expect(box.locator(SHOWN)).to_have_attribute("alt", re.compile("from 220°"))

    button.press("Space")
    page.clock.run_for(3000)
    expect(direction).to_have_text("220")
    button.press("Enter")
    page.clock.run_for(800)
    expect(direction).to_have_text("225")
    box.get_by_role("slider", name="speed_ms").press("ArrowRight")
    expect(button).to_have_text("Play")
    expect(box.locator(SHOWN)).to_have_attribute("alt", re.compile("At 12 m/s from 210°"))


def test_nothing_starts_by_itself_for_a_reader_who_wants_less_motion(page, visit):
    page.emulate_media(reduced_motion="reduce")
    visit("05_wakes")
    box = page.get_by_role("group", name="Animation")
    box.scroll_into_view_if_needed()
    page.wait_for_timeout(900)
    expect(box.locator(".value").first).to_have_text("210")
    expect(box.get_by_role("button")).to_have_text("Play")


def test_a_quiz_is_answered_by_keyboard(page, visit):
    visit("02_scada")
    wrong = page.locator("details", has=page.get_by_text("Yes, six rows are repeats"))
    expect(wrong.locator("p")).to_be_hidden()
    page.get_by_text("Probably not", exact=True).press("Tab")
    page.keyboard.press("Enter")
    expect(wrong.get_by_text("✗ Their stamps repeat")).to_be_visible()
    expect(page.get_by_text("✓ The day on which clocks go back")).to_be_hidden()


def test_without_scripts_the_figure_stands_still_and_no_control_is_offered(page, visit):
    plain = page.context.browser.new_page(java_script_enabled=False)
    visit("02_scada", plain)
    expect(plain.locator(".sliders").first.locator(SHOWN)).to_have_count(1)
    expect(plain.locator(".sliders input:visible")).to_have_count(0)
