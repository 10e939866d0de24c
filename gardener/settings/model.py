"""Every setting, with its default and its limits.

None uses pydantic's `pattern`, whose engine would cost the daemon over 1 MiB.
"""

import re
import socket
from datetime import time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from drivers.endpoint import is_remote, parse_endpoint
from drivers.grbl.options import GrblOptions
from drivers.native import NativeOptions
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles
from gardener.garden.values import check_number
from gardener.oracles import STRATEGIES
from gardener.schedule.days_off import MAX_MAKE_UP
from gardener.settings.days import check_dates, check_days, check_growth
from gardener.settings.interlock import InterlockSettings, check_interlocks, check_list
from gardener.settings.slips import check_path
from gardener.settings.values import SunTime, cut_time, duration
from gardener.spelling import did_you_mean

ROBOT_ID = re.compile(r"[\w.-]{1,64}")


def _robot_id(text: str) -> str:
    if not ROBOT_ID.fullmatch(text):
        raise ValueError("use 1 to 64 letters, digits, '.', '-' or '_': it is part of MQTT topics")
    return text


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def _strategy(name: str) -> str:
    if name not in STRATEGIES:
        listed = f"choose one of {', '.join(STRATEGIES)}"
        raise ValueError(did_you_mean(name, STRATEGIES, listed))
    return name


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('name a time zone such as "Europe/Rome"') from None
    return name


def _host(name: str) -> str:
    if not re.fullmatch(r"[\w.:%-]{1,253}", name) or name.count(":") == 1 or ".." in name:
        raise ValueError("give a host name or address alone, with no scheme or port")
    return name


def _port(address: str) -> str:
    if is_remote(address):
        parse_endpoint(address)
    return address


def _websocket_path(path: str) -> str:
    if not re.fullmatch(r"/[!-~]{0,2000}", path):
        raise ValueError('give a path such as "/mqtt": in ASCII, with no spaces')
    return path


def _discovery_prefix(prefix: str) -> str:
    # Unlike `\w`, an identifier may have the vowel signs and accents of any script.
    levels = prefix.replace("-", "_").split("/")
    if not all(level and f"_{level}".isidentifier() for level in levels):
        raise ValueError("use letters, digits, '-' or '_', with '/' between a topic's levels")
    return prefix


def _page_url(url: str) -> str:
    host = r"[A-Za-z0-9_.-]{1,253}|\[[0-9A-Fa-f]*:[0-9A-Fa-f:]+\]"
    if url and not re.fullmatch(rf"https?://({host})(:[0-9]{{1,5}})?(/[!-~]{{0,200}})?", url):
        raise ValueError('give an address such as "http://panda.local:8080/", or "" for no link')
    return url


PlainNumber = Annotated[Decimal, BeforeValidator(_not_a_switch), AfterValidator(check_number)]
PositiveNumber = Annotated[Decimal, Field(gt=0), AfterValidator(check_number)]
FilePath = Annotated[Path, BeforeValidator(check_path)]
StrategyName = Annotated[str, AfterValidator(_strategy)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ScheduleSettings(Section):
    at: Annotated[time | SunTime, PlainValidator(cut_time)] = time(6)
    timezone: Annotated[str, AfterValidator(_zone)] | None = None
    window: Annotated[timedelta, BeforeValidator(duration)] = timedelta(hours=4)
    make_up: int = Field(default=0, ge=0, le=MAX_MAKE_UP)
    days_off: Annotated[tuple[str, ...], NoDecode, BeforeValidator(check_days)] = ()
    trust_clock: bool = False
    day_seconds: float | None = Field(default=None, ge=0.001, le=1e7)


class SiteSettings(Section):
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)


MAX_FACTOR = 100
GrowthFactor = Annotated[PlainNumber, Field(ge=0, le=MAX_FACTOR, decimal_places=6)]


class SeasonSettings(Section):
    dormant: Annotated[tuple[str, ...], NoDecode, BeforeValidator(check_dates)] = ()
    growth: Annotated[dict[str, GrowthFactor], NoDecode, BeforeValidator(check_growth)] = Field(
        default_factory=dict
    )

    def __hash__(self) -> int:
        return hash((self.dormant, *self.growth.items()))


class BladeSettings(Section):
    fitted: bool = True
    height: Annotated[PlainNumber, Field(ge=0, le=10_000)] = Decimal(0)
    service_after: int | None = Field(default=None, ge=1, le=10**9)


class OracleSettings(Section):
    x: PositiveNumber | None = None
    envelope: Literal["amortised", "worst-case"] | None = None
    budget: int | None = Field(default=None, ge=0, lt=2**63)


class ArmSettings(Section):
    driver: Literal["native", "grbl"] = "native"
    port: Annotated[str, BeforeValidator(check_path), AfterValidator(_port)] = "/dev/gardener-arm"
    baudrate: int = Field(default=115200, ge=300, le=4_000_000)
    native: NativeOptions = NativeOptions()
    grbl: GrblOptions = GrblOptions()


class MqttSettings(Section):
    host: Annotated[str, AfterValidator(_host)] = "localhost"
    port: int | None = Field(default=None, ge=1, le=65535)
    username: str | None = None
    password_file: FilePath | None = None
    transport: Literal["tcp", "websockets"] = "tcp"
    websocket_path: Annotated[str, AfterValidator(_websocket_path)] = "/mqtt"
    tls: bool = False
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None
    reconnect_seconds: float = Field(default=1, ge=0.01, le=60)
    check_seconds: float = Field(default=20, ge=0.2, le=3600)
    hold_when_deaf: bool = False
    home_assistant: bool = True
    discovery_prefix: Annotated[str, AfterValidator(_discovery_prefix)] = "homeassistant"
    page_url: Annotated[str, AfterValidator(_page_url)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> "MqttSettings":
        if self.key_file and not self.cert_file:
            raise ValueError("key_file is set, so set cert_file too")
        return self

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    @property
    def broker_port(self) -> int:
        plain, secure = (1883, 8883) if self.transport == "tcp" else (80, 443)
        return self.port or (secure if self.uses_tls else plain)


class BackupSettings(Section):
    every_days: int = Field(default=7, ge=1)
    keep: int = Field(default=8, ge=1, le=1000)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="GARDENER_",
        env_nested_delimiter="__",
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
    )

    id: Annotated[str, AfterValidator(_robot_id)] = Field(default_factory=socket.gethostname)
    garden: FilePath = Path("garden.csv")
    state_dir: FilePath = Path("state")
    strategy: StrategyName = "planned"
    view_limit: PositiveNumber | None = None
    learning: bool = False
    read_only: bool = False
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    columns: ColumnTitles = USUAL_TITLES
    schedule: ScheduleSettings = ScheduleSettings()
    oracle: OracleSettings = OracleSettings()
    arm: ArmSettings = ArmSettings()
    mqtt: MqttSettings = MqttSettings()
    backup: BackupSettings = BackupSettings()
    site: SiteSettings = Field(default=SiteSettings(), validate_default=True)
    season: SeasonSettings = SeasonSettings()
    blade: BladeSettings = BladeSettings()
    interlocks: Annotated[
        tuple[InterlockSettings, ...], BeforeValidator(check_list), AfterValidator(check_interlocks)
    ] = ()

    @field_validator("site")
    @classmethod
    def _under_the_sun(cls, site: SiteSettings, info: ValidationInfo) -> SiteSettings:
        at = info.data["schedule"].at if "schedule" in info.data else None
        if isinstance(at, SunTime) and None in (site.latitude, site.longitude):
            raise ValueError(
                f"to find the {at.event}, set site.latitude and site.longitude, in degrees north "
                "and east"
            )
        return site

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        # The file's values arrive as arguments, and the environment wins over them.
        return env_settings, init_settings
