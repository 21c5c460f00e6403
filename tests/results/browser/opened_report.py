"""A report in a browser, as a user sees and handles it."""

import csv
import io
from pathlib import Path

# The dots are the first thing in the network that is not a line.
NETWORK_DOTS = "#network .trace:not(:has(.js-line)) >> nth=0 >> .point"


class OpenedReport:
    def __init__(self, page, path):
        self.page, self.troubles = page, []
        page.on("console", lambda message: message.type == "error" and self.troubles.append(message.text))
        page.on("pageerror", lambda error: self.troubles.append(error.stack))
        page.on("dialog", lambda dialog: (self.troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != path.as_uri() and self.troubles.append(request.url))
        page.set_default_timeout(60_000)
        page.goto(path.as_uri())

    def drawn(self):
        self.page.wait_for_selector("#charts[aria-busy=false]")
        return self

    def with_all_filters(self):
        self.drawn().page.click("#more")
        return self

    def text(self, selector):
        return self.page.text_content(selector)

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def items_shown(self):
        """For each line of the table, the labels in each column of items."""
        return self.page.evaluate("""() => [...document.querySelectorAll("#rows tbody tr")].map((line) =>
            [...line.querySelectorAll(".items")].map((cell) =>
                [...cell.querySelectorAll(".item")].map((item) => item.textContent)))""")

    def line(self, place):
        return self.page.locator("#rows tbody tr").nth(place)

    def sort_by(self, heading):
        self.page.locator("#rows th").get_by_role("button", name=heading).click()

    def traces(self, chart):
        """What Plotly was given to draw."""
        return self.drawn().page.evaluate("(id) => document.getElementById(id).data", chart)

    def tooltip(self, mark):
        """Points at a dot or a bar, and gives the lines of its tooltip."""
        mark.evaluate("(mark) => mark.scrollIntoView({block: 'center'})")
        box = mark.bounding_box()
        self.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        chart = mark.locator("xpath=ancestor::div[@role='img']")
        chart.locator(".hovertext").wait_for()
        return chart.locator(".hovertext .line").all_text_contents()

    def click(self, mark):
        self.tooltip(mark)
        self.page.mouse.down()
        self.page.mouse.up()

    def saved(self):
        with self.page.expect_download() as download:
            self.page.click("#save")
        text = Path(download.value.path()).read_bytes().decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text, newline="")))

    def overflow(self):
        """How many pixels of the page, or of the table, lie beyond its right edge."""
        return self.drawn().page.evaluate("""() => Math.max(...[document.documentElement, byId("rows")].map(
            (part) => part.scrollWidth - part.clientWidth))""")

    def boxes(self, selector):
        return (
            self.drawn()
            .page.locator(selector)
            .evaluate_all("(parts) => parts.map((part) => part.getBoundingClientRect().toJSON())")
        )
