"""The checks of single settings. Each raises ValueError with the remedy."""

import re
from zoneinfo import ZoneInfo

from drivers.endpoint import is_remote, parse_endpoint
from gardener.oracles import STRATEGIES
from gardener.spelling import did_you_mean

ROBOT_ID = re.compile(r"[\w.-]{1,64}")


def check_robot_id(text: str) -> str:
    if not ROBOT_ID.fullmatch(text):
        raise ValueError("use 1 to 64 letters, digits, '.', '-' or '_': it is part of MQTT topics")
    return text


def not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def check_strategy(name: str) -> str:
    if name not in STRATEGIES:
        listed = f"choose one of {', '.join(STRATEGIES)}"
        raise ValueError(did_you_mean(name, STRATEGIES, listed))
    return name


def check_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('name a time zone such as "Europe/Rome"') from None
    return name


def check_host(name: str) -> str:
    if not re.fullmatch(r"[\w.:%-]{1,253}", name) or name.count(":") == 1 or ".." in name:
        raise ValueError("give a host name or address alone, with no scheme or port")
    return name


def check_port(address: str) -> str:
    if is_remote(address):
        parse_endpoint(address)
    return address


def check_websocket_path(path: str) -> str:
    if not re.fullmatch(r"/[!-~]{0,2000}", path):
        raise ValueError('give a path such as "/mqtt": in ASCII, with no spaces')
    return path


def check_discovery_prefix(prefix: str) -> str:
    # Unlike `\w`, an identifier may have the vowel signs and accents of any script.
    levels = prefix.replace("-", "_").split("/")
    if not all(level and f"_{level}".isidentifier() for level in levels):
        raise ValueError("use letters, digits, '-' or '_', with '/' between a topic's levels")
    return prefix


def check_page_url(url: str) -> str:
    host = r"[A-Za-z0-9_.-]{1,253}|\[[0-9A-Fa-f]*:[0-9A-Fa-f:]+\]"
    if url and not re.fullmatch(rf"https?://({host})(:[0-9]{{1,5}})?(/[!-~]{{0,200}})?", url):
        raise ValueError('give an address such as "http://panda.local:8080/", or "" for no link')
    return url
