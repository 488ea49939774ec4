from xml.etree import ElementTree

from selenium.webdriver import Keys

from epidash import catalog

MARKUP = "<img src=x onerror=alert(1)><a href='/y'>z</a>"


def text_of(page):
    return page.find("textarea").get_attribute("value")


def test_a_mistake_costs_neither_the_text_nor_the_last_working_model(page):
    page.open("view=editor")
    page.choose("starter", "template")
    page.says(".preview h2", "My SEIR model")
    assert "R₀ = 2.338" in page.text(".preview")
    page.find("textarea").send_keys(Keys.CONTROL, Keys.END, Keys.NULL, '[[flow]]\nfrom = "I"\nrate = "mu I"')
    draft = text_of(page)
    page.says("#editor-status", f"Line {draft.count(chr(10)) + 1}")
    assert "mu * I" in page.text("#editor-status")

    page.driver.refresh()
    page.says("#editor-status", "mu * I")
    assert text_of(page) == draft
    assert "My SEIR model" in page.text(".preview h2")

    page.find("textarea").send_keys(Keys.CONTROL, Keys.END, Keys.NULL, Keys.LEFT, Keys.LEFT, "* ")
    page.says(".preview", "R₀ = 2.045")
    mended = text_of(page)
    assert page.download("Download", "*.toml").read_text(encoding="utf-8") == mended

    page.choose("starter", "siqs")
    page.says(".preview h2", "SIQS")
    page.find("optgroup option").click()
    page.says(".preview", "R₀ = 2.045")
    assert text_of(page) == mended

    page.press("Explore this model")
    page.until(lambda: page.live("R0") == "2.045")
    page.settle()
    link, curves = page.driver.current_url, page.curves()
    page.js("localStorage.clear()")
    page.driver.get("about:blank")
    page.open(link)
    assert page.curves() == curves


def test_an_uploaded_models_words_stay_text_everywhere(page, tmp_path):
    text = catalog.built_in("siqs").text
    for words in ("SIQS with saturating contacts", "transmission rate", "Theorem 4.2", "Xu and Zhang (2019)"):
        text = text.replace(f'"{words}"', f'"{MARKUP}"')
    (tmp_path / "upload.txt").write_text(text, encoding="utf-16")
    page.open("view=editor")
    page.find("input[type=file]").send_keys(str(tmp_path / "upload.txt"))
    page.says(".preview h2", MARKUP)
    for view in ("Paper", "Map", "Explore"):
        page.press(view)
        page.until(lambda: page.address()["view"] == view.lower())  # noqa: B023
        page.settle()
        page.says(".verdict", MARKUP)
        assert page.js("return document.querySelectorAll('.app img, .app a').length") == 0
    page.press("Export")
    picture = ElementTree.parse(page.download("Charts as SVG", "*.svg")).getroot()
    assert MARKUP in "".join(picture.itertext())
    assert not {element.tag.rpartition("}")[2] for element in picture.iter()} & {"a", "img", "image"}
