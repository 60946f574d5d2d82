"""Someone who uses the pages with a browser that has no scripts."""

import re
from urllib.parse import urljoin

import requests
from lxml import html

from tests.support.desk import wait_for

OPENER = "import os, webbrowser; webbrowser.open = lambda link: os.write(1, f'Opened {link} '.encode())"
"""For a server's process, in place of the desktop's browser."""


class Page:
    def __init__(self, user, response):
        self.user, self.response, self.status = user, response, response.status_code
        self.tree = html.fromstring(response.content.decode())
        self.text = " ".join(self.tree.xpath("string(//main)").split())

    def follow(self, words, number=0):
        links = self.tree.xpath("//main//a[contains(normalize-space(), $words)]/@href", words=words)
        return self.user.open(urljoin(self.response.url, links[number]))

    def control(self, words, number=0):
        """By its label."""
        label = self.tree.xpath("//main//label[contains(normalize-space(), $words)]", words=words)[number]
        return self.tree.get_element_by_id(label.get("for")) if label.get("for") else label.find(".//input")

    def beside(self, words, number=0):
        return " ".join(self.control(words, number).xpath("string(../ul)").split())

    def fill(self, words, value, number=0):
        control = self.control(words, number)
        if value is True:
            control.checked = True
            for other in self.tree.xpath("//input[@type='radio'][@name=$name]", name=control.name):
                other.checked = other is control
        else:
            control.value = value
        return self

    def empty(self, words):
        """Every value of a field."""
        for control in self.tree.xpath("//*[@name=$name]", name=self.control(words).name):
            control.value = ""
        return self

    def form(self, button):
        """The address and the fields that pressing a button sends."""
        pressed = self.tree.xpath("//button[starts-with(normalize-space(), $words)]", words=button)[0]
        form, fields = next(pressed.iterancestors("form")), []
        for control in form.inputs:
            kind, value = control.get("type"), control.value or ""
            if kind != "file" and (kind not in ("checkbox", "radio") or control.checked):
                text = value.removeprefix("\n") if control.tag == "textarea" else value
                fields.append((control.name, re.sub(r"\r?\n", "\r\n", text)))
        fields += [(pressed.get("name"), pressed.get("value"))] * bool(pressed.get("name"))
        return urljoin(self.response.url, form.get("action", "")), fields

    def press(self, button, files=()):
        address, fields = self.form(button)
        parts = [("file", (path.name, path.read_bytes())) for path in files]
        return Page(self.user, self.user.http.post(address, data=fields, files=parts, timeout=60))

    def figures(self):
        return {" ".join(card.findtext("span").split()): card.findtext("b") for card in self.tree.find_class("card")}


class User:
    def __init__(self, server, token=None):
        self.url, self.http = server.url, requests.Session()
        self.http.trust_env = False
        self.http.headers["Accept"] = "text/html"
        if token:
            assert self.open("sign-in").fill("Token", token).press("Sign in").status == 200

    def open(self, path):
        return Page(self, self.http.get(urljoin(self.url, path), timeout=60))

    def upload(self, *files):
        return self.open("ingest").press("Preview", files)

    def job(self, button, folder):
        page = self.open("jobs").fill("Folder", str(folder)).press(button)
        wait_for(lambda: "Refresh" not in self.open(page.response.url).response.headers, 60)
        return self.open(page.response.url)

    def find(self, name):
        return self.open(f"search?q={name}").follow(name)
