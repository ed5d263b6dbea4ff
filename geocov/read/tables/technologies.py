"""The words for radio technologies."""

import re

from geocov.read.tables.names import words

# In this order, "5G NSA (LTE)" is 5G and "WCDMA" is not the CDMA of 2G.
_TECHNOLOGIES = {
    "WiFi": re.compile(r"wi ?fi|wlan|802 11"),
    "Bluetooth": re.compile(r"^(bt|ble|bluetooth)\b"),
    "LoRa": re.compile(r"\blora"),
    "5G": re.compile(r"5 ?g(?!hz)|\bnr|\bnsa\b|\bendc\b|^5$"),
    "4G": re.compile(r"4 ?g(?!hz)|(?<![ae-np-z])lte|\be ?utra|nb ?iot|^4$"),
    "3G": re.compile(r"3 ?g(?!hz)|umts|w ?cdma|hs[du]?pa|scdma|evdo|ehrpd|\butra|^3$"),
    "2G": re.compile(r"2 ?g(?!hz)|gsm|gprs|\bedge\b|cdma|1xrtt|geran|^2$"),
}


def technology(text: str) -> str:
    """Turn a word such as LTE+ or HSPA into 4G or 3G; "" if it names no technology."""
    plain = " ".join(words(re.sub(r"(?<=\d)\.\d+(?=\s*[gG])", "", text)))
    return next((name for name, known in _TECHNOLOGIES.items() if known.search(plain)), "")


def sole_technology(text: str) -> str:
    """Return the technology of a site, or "" if it lists several, as in 3G/4G."""
    named = {technology(part) for part in re.split(r"[/,;&]", text)} - {""}
    return named.pop() if len(named) == 1 else ""
