"""Neo4j Browser as `db up` serves it, in headless Chromium."""

import re
from pathlib import Path

import taxishare
from taxishare.queries.servers.home import Servers
from tests.cities import village

DROP = """bytes => {
    const data = new DataTransfer();
    data.items.add(new File([new Uint8Array(bytes)], 'library.zip', {type: 'application/zip'}));
    return data;
}"""


def test_logging_in_and_drawing_the_librarys_queries(own_home, browser, cli):
    taxishare.run(village(), name="v")
    page, outside = browser.new_page(viewport={"width": 1280, "height": 1200}), []
    # What the page's policy blocks is never looked up.
    page.on("requestfailed", lambda request: "NAME_NOT_RESOLVED" in request.failure and outside.append(request.url))
    page.set_default_timeout(120_000)
    page.goto(re.search(r"http://127\.0\.0\.1:\S+", cli("db", "up").out)[0])
    page.get_by_test_id("username").fill("neo4j")
    page.get_by_test_id("password").fill(Servers.load(own_home).neo4j_password)
    page.get_by_test_id("connect").click()
    page.get_by_text("You are connected").wait_for()

    def drawn(kind):
        page.locator(f"g.relationship:has-text('{kind}')").first.wait_for(state="attached")
        frame = page.get_by_test_id("frame").first
        return frame.locator("g.node").count(), frame.locator("g.relationship").count()

    page.click("#monaco-main-editor")
    page.keyboard.insert_text(cli("query", "neighbourhood", "--show", "--param", "passenger=a").out)
    page.keyboard.press("Control+Enter")
    assert drawn("CAN_SHARE") == (3, 2)
    captions = page.get_by_test_id("frame").first.locator("g.node").all_text_contents()
    assert sorted(caption.strip() for caption in captions) == ["a", "b", "c"]

    cli("query", "--favourites", "library.zip", "--param", "passenger=f")
    dropped = page.evaluate_handle(DROP, list(Path("library.zip").read_bytes()))
    for event in ("dragenter", "dragover", "drop"):
        page.dispatch_event("#monaco-main-editor", event, {"dataTransfer": dropped})
    page.get_by_test_id("navigationFavorites").click()
    page.get_by_test_id("expandFolder-taxishare").click()
    page.get_by_text("trip in a plan with all its riders").click()
    page.click("#monaco-main-editor")
    page.keyboard.press("Control+Enter")
    # Browser adds the edge between the two riders.
    assert drawn("CARRIES") == (3, 3)
    assert outside == []
