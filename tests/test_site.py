"""The site as it is built: its links, its reference and its map, and its pages in a real browser."""

import importlib
import json
import pkgutil
import re
import runpy
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import lxml.html
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

import windlab as wl

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]
LESSONS = {path.name[:2]: path for path in sorted(ROOT.glob("nbs/*.ipynb"))}
INDEX = (ROOT / "docs/index.md").read_text("utf-8")


@cache
def source(notebook, kind):
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == kind]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def read_pages(folder):
    """Each page's text."""
    paths = [path for path in folder.rglob("*.html") if "_static" not in path.parts]
    return {path.resolve(): path.read_text("utf-8") for path in paths}


def article(text):
    """A page's own content, without the sidebars that would take most of the time to parse."""
    return BeautifulSoup(text[text.index("<article") : text.rindex("</article>")], "lxml")


@pytest.fixture(scope="module")
def pages(site):
    return read_pages(site)


@pytest.fixture(scope="module")
def site_url(site):
    """The site on loopback, below a prefix as on GitHub Pages."""
    handler = partial(QuietHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/site/"
        server.shutdown()


def broken_links(folder, pages):
    folder, resolved = folder.resolve(), cache(lambda parent, link: (parent / unquote(link)).resolve())
    trees = {path: lxml.html.fromstring(text) for path, text in pages.items()}
    ids = {path: {"", *tree.xpath("//@id")} for path, tree in trees.items()}
    for path, tree in trees.items():
        for link in tree.xpath("//@href | //@src", smart_strings=False):
            url = urlsplit(link)
            if not url.scheme and not url.netloc:
                target = resolved(path.parent, url.path) if url.path else path
                found = target.is_file() and target.is_relative_to(folder)
                if not found or unquote(url.fragment) not in ids.get(target, {""}):
                    yield path.name, link


def test_every_internal_link_and_anchor_resolves(site, pages):
    assert len(pages) > len(LESSONS)
    assert not list(broken_links(site, pages))


def test_the_link_check_can_fail(tmp_path):
    links = '<a id="here" href="#here"></a><a href="#gone"></a><a href="b.html"></a><img src="c.png">'
    (tmp_path / "a.html").write_text(links)
    assert [link for _, link in broken_links(tmp_path, read_pages(tmp_path))] == ["#gone", "b.html", "c.png"]


def test_every_public_name_is_in_the_reference_with_the_notebook_that_builds_it(site, pages):
    documented = {}
    for path, page in pages.items():
        for entry in article(page).select(".entry") if path.parent.name == "api" else []:
            module, _, name = entry.dt["id"].rpartition(".")
            link = entry.find("p", recursive=False).a["href"].partition("#")[0]
            notebook = ROOT / (path.parent / link).resolve().relative_to(site.resolve()).with_suffix(".ipynb")
            exported = "\n".join(text for text in source(notebook, "code") if "#| export" in text)
            assert re.search(rf"(?m)^((def|class) {name}\b|(\w+, )*{name}(, \w+)*( =|:))", exported), name
            assert entry.dd.text.strip() or name.isupper(), f"{name} has no docstring"
            documented[name, id(getattr(importlib.import_module(module), name))] = notebook
    modules = [found.name for found in pkgutil.walk_packages(wl.__path__, "windlab.")]
    for module in [wl, *(importlib.import_module(name) for name in modules if "._" not in name)]:
        for name in getattr(module, "__all__", []):
            value = getattr(module, name)
            assert isinstance(value, type(wl)) or (name, id(value)) in documented, name
    assert documented["Lowess", id(wl.Lowess)] == LESSONS["08"]


def test_the_toolbox_is_shown_as_the_tree_that_it_is(site, pages):
    shown = set()
    for link in article(pages[(site / "docs/toolbox.html").resolve()]).select(".tree li a"):
        folders = [item.p.text for item in link.find_parents("li")[1:]][::-1]
        assert link["href"] == f"../nbs/toolbox/{''.join(folders)}{link.text}.html"
        shown.add(ROOT / link["href"][3:].replace(".html", ".ipynb"))
    assert shown == {path for path in ROOT.glob("nbs/toolbox/**/*.ipynb") if "checkpoints" not in str(path)}


def test_every_lesson_has_its_figures_formulas_and_folded_solutions(site, pages):
    for notebook in LESSONS.values():
        lesson = article(pages[(site / "nbs" / f"{notebook.stem}.html").resolve()])
        prose = "\n".join(source(notebook, "markdown"))
        folded = lesson.select("details:not([open]) > summary")
        assert sum(tag.text == "Solution" for tag in folded) == prose.count("<summary>Solution<") > 0
        assert len(lesson.select("div.formula svg")) >= prose.count("$$") // 2
        assert len(lesson.select(".cell_output > img, .cell_output > a > img, .shown > img")) >= 4
        assert (site / "nbs" / lesson.select_one("a.download")["href"]).read_bytes() == notebook.read_bytes()
        assert "#| " not in "".join(tag.text for tag in lesson.select(".cell_input"))


def test_the_glossary_links_each_term_to_a_lesson_that_uses_it(site, pages):
    text = (ROOT / "docs/glossary.md").read_text("utf-8")
    entries = re.findall(r"(?m)^\*\*(.+?)(?: \(.*\))?\.\*\*.*\[Lesson (\d\d)\]\(\.\./nbs/\2", text)
    page = article(pages[(site / "docs/glossary.html").resolve()])
    assert len(entries) == text.count("\n**") == len(page.select(".glossary dt"))
    prose = {number: "".join(source(path, "markdown")).lower() for number, path in LESSONS.items()}
    assert not [term for term, lesson in entries if term.lower() not in prose[lesson]]
    assert [row.td.text for row in page.select("article tbody tr")] == list(wl.columns.glossary().index)


def numbers(text):
    """The lessons in a list such as "03–05, 07"."""
    spans = re.findall(r"(\d\d)(?:(?:–| to )(\d\d))?", text)
    return {f"{number:02}" for first, last in spans for number in range(int(first), int(last or first) + 1)}


def course_map():
    rows = re.findall(r"\[\*\*(\d\d)\*\* (.+)\]\(.+\) \*(\d+) min(.*)\*", INDEX)
    return {number: (title, int(minutes), numbers(needs)) for number, title, minutes, needs in rows}


def test_the_map_agrees_with_what_each_lesson_says_of_itself():
    for number, (title, minutes, needs) in course_map().items():
        opening = source(LESSONS[number], "markdown")[0]
        assert opening.startswith(f"# {number} · {title}\n")
        stated = re.search(r"(\d+) minutes|\b(?:an|next|this) hour", opening.lower().replace(" ten ", " 10 "))
        assert stated and minutes == int(stated[1] or 60), f"the time of lesson {number}"
        links = re.findall(r"\]\((\d\d)_\w+\.ipynb\)( to (?=\[))?", opening)
        linked = numbers("".join(lesson + (to or ", ") for lesson, to in links))
        assert linked <= needs and all(need < number for need in needs), number


def test_each_path_holds_what_it_leans_on_and_states_its_true_time():
    paths = re.findall(r"(?s)- \*\*[^*]+\*\* \*(\d+) h(?: (\d+) min)?\*(.+?)(?=\n- |</div>)", INDEX)
    lessons = course_map()
    assert len(paths) == 2
    for hours, minutes, text in paths:
        path = re.findall(r"\[(\d\d)\]\(\.\./nbs/\1", text)
        assert 60 * int(hours) + int(minutes or 0) == sum(lessons[number][1] for number in path)
        assert path == sorted(path) and all(lessons[number][2] <= set(path) for number in path)


def test_the_short_path_takes_four_hours_and_ends_a_tenth_under_the_full_account():
    steps = re.findall(r"(?m)^\d\. (?:\[.+\]\(\.\./nbs/(\d\d).+\)|[\w ]+), (\d+) min", INDEX)
    assert all(course_map()[number][1] == int(minutes) for number, minutes in steps if number)
    assert 210 <= sum(int(minutes) for _, minutes in steps) <= 270
    names = runpy.run_path(ROOT / "docs/front_page.py")["short_path"]()
    incidents = wl.lost_energy(names["scada"], wl.DigitalTwin(names["mm82"]).fit(names["scada"])).incidents
    assert 0.85 < names["lost_mwh"].sum() / incidents.query("cause == 'downtime'")["lost_mwh"].sum() < 0.95


SWAP_BODY = """([url, html]) => {
    history.replaceState(null, "", url);
    document.body.innerHTML = new DOMParser().parseFromString(html, "text/html").body.innerHTML;
    return Promise.allSettled([...document.images].map(image => image.decode()));
}"""


def test_no_page_needs_a_network_or_scrolls_sideways_on_a_phone(page, site, site_url, pages):
    faults, loaded = [], None
    network = page.context.new_cdp_session(page)  # page.route would turn off the cache, and triple the time
    network.send("Network.enable")
    network.send("Network.setBlockedURLs", {"urls": ["https://*"]})
    page.on("request", lambda request: request.url.startswith(site_url) or faults.append(request.url))
    page.on("response", lambda response: response.status < 400 or faults.append(response.url))
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    page.set_viewport_size({"width": 375, "height": 700})
    for path in sorted(set(pages) - {(site / "index.html").resolve()}):
        url = site_url + path.relative_to(site.resolve()).as_posix()
        code = re.findall(
            r"(?s)<script.*?</script>|<style.*?</style>|<link[^>]*stylesheet[^>]*>", pages[path]
        )
        code = [tag for tag in code if "DOCUMENTATION_OPTIONS.pagename" not in tag]
        if "/toolbox/" in url and code == loaded:  # the same scripts and styles need not be read again
            page.evaluate(SWAP_BODY, [url, pages[path]])
        else:
            page.goto(url)
            loaded = code
        too_wide = page.evaluate("""() => {
            document.querySelectorAll("article details").forEach(details => details.open = true);
            const boxes = document.querySelectorAll("html, .bd-article-container, .bd-article");
            return [...boxes].some(box => box.scrollWidth > box.clientWidth + 1);
        }""")
        if too_wide:
            faults.append(f"{page.url} scrolls sideways")
    assert not faults


def test_a_laptop_shows_whole_lines_of_code_beside_the_contents(page, site_url):
    page.goto(f"{site_url}nbs/08_lowess.html")
    expect(page.locator(".bd-sidebar-secondary").get_by_text("Recap")).to_be_in_viewport()
    block = page.locator(".cell_input pre").first
    block.evaluate("pre => pre.textContent = 'x'.repeat(110)")
    assert block.evaluate("pre => pre.scrollWidth <= pre.clientWidth && pre.clientHeight < 50")


def test_the_front_door_leads_to_the_tour_and_its_report(page, site_url):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(site_url)
    page.get_by_role("link", name="Take the ten-minute tour").click()
    expect(page.frame_locator('iframe[title="Report"]').locator("h1")).to_have_text("Performance report")
    page.locator(".bd-header-article .primary-toggle").click()
    page.get_by_role("link", name="05 · Wakes").click()
    expect(page.locator("article h1")).to_contain_text("Wakes")


@pytest.mark.parametrize(
    ("words", "found"),
    [
        ("Betz limit", "glossary.html#term-Betz-limit"),
        ("bootstrap_band", "api/curves.html#windlab.bootstrap_band"),
        ("wind rose", "04_weibull.html"),
        ("migration", "21_database.html"),
    ],
)
def test_search_finds(page, site_url, words, found):
    page.goto(f"{site_url}docs/index.html")
    page.locator(".search-button-field:visible").click()
    page.keyboard.type(words)
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?*")
    among_first_five = page.locator(f'main ul.search > li:nth-child(-n + 5) > a[href*="{found}"]')
    expect(among_first_five.first).to_be_visible(timeout=30_000)
