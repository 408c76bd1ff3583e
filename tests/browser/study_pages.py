"""Opening the Tune and Compare pages, and reading their charts."""

from playwright.sync_api import expect

import mrfviz
from mrfviz.tasks import setup


def visit(app, path, region=None):
    app.page.goto(f"{app.address}/{path}")
    app.page.get_by_role("link", name="Explore").wait_for()
    # Streamlit looks for its server under the page's own path first.
    app.errors[:] = [error for error in app.errors if "404" not in error]
    return region and settled(app, region)


def settled(app, region):
    expect(app.region(region)).to_have_attribute("aria-busy", "false")
    return app.region(region)


def chart(app, key):
    plot = app.page.locator(f".st-key-chart-{key} .js-plotly-plot")
    expect(plot.locator(".main-svg").first).to_be_visible()
    return plot


def traces(app, key):
    return chart(app, key).evaluate("plot => plot.data")


def solved(**settings):
    chosen = setup(settings)
    return chosen, mrfviz.solve(chosen.model, chosen.solver, **chosen.options)


def fits(app):
    areas = map(app.page.get_by_test_id, ("stSidebarContent", "stMain"))
    return all(area.evaluate("e => e.scrollHeight <= e.clientHeight") for area in areas)
