"""Every setting, with its default and its limits.

None uses pydantic's `pattern`, whose engine would cost the daemon over 1 MiB.
"""

import socket
from datetime import time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from drivers.grbl.options import GrblOptions
from drivers.native import NativeOptions
from gardener.garden.reading.mapping import USUAL_TITLES, ColumnTitles
from gardener.garden.values import check_number
from gardener.schedule.days_off import MAX_MAKE_UP
from gardener.settings.checks import ROBOT_ID as ROBOT_ID
from gardener.settings.checks import (
    check_discovery_prefix,
    check_host,
    check_page_url,
    check_port,
    check_robot_id,
    check_strategy,
    check_websocket_path,
    check_zone,
    not_a_switch,
)
from gardener.settings.days import check_dates, check_days, check_growth
from gardener.settings.interlock import InterlockSettings, check_interlocks, check_list
from gardener.settings.slips import check_path
from gardener.settings.values import AS_TEXT, Duration, SunTime, cut_time

PlainNumber = Annotated[Decimal, BeforeValidator(not_a_switch), AfterValidator(check_number)]
PositiveNumber = Annotated[Decimal, Field(gt=0), AfterValidator(check_number)]
_ONE_OR_MORE = WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}})
FilePath = Annotated[Path, BeforeValidator(check_path)]
StrategyName = Annotated[str, AfterValidator(check_strategy)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ScheduleSettings(Section):
    at: Annotated[time | SunTime, PlainValidator(cut_time), AS_TEXT] = time(6)
    """The local time of the cut: "06:30", or by the sun, as "sunrise+30m" or "sunset-1h". Where
    the sun stays down, both mean solar noon. Where it stays up, they mean six hours before and
    after noon. A time that would fall on another date is kept between 00:00 and 23:50."""
    timezone: Annotated[str, AfterValidator(check_zone)] | None = None
    """Such as "Europe/Rome". Unset, it is the system's."""
    window: Duration = timedelta(hours=4)
    """How late the cut may be. With "4h", a 06:00 cut that rain holds up is still made at 09:30.
    The window ends at midnight at the latest."""
    make_up: int = Field(default=0, ge=0, le=MAX_MAKE_UP)
    """Extra cuts allowed a day, to [make up lost days](../planning.md#making-up)."""
    days_off: Annotated[tuple[str, ...], NoDecode, BeforeValidator(check_days), _ONE_OR_MORE] = ()
    """Days with no scheduled cut, as in `["sun", "12-25", "2027-08-01..2027-08-14"]`. The month
    comes first, and a range includes both ends. Up to 200 entries."""
    trust_clock: bool = False
    """Cut with no time source, on an offline robot that has a clock battery."""
    day_seconds: float | None = Field(default=None, ge=0.001, le=1e7)
    """For trials on a bench: a day lasts this long, and the rest of `schedule` and `season` is
    ignored."""


class SiteSettings(Section):
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north, for a cut by the sun. South is negative."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east. West is negative. One that is over 3.5 hours from the time zone is reported
    as the problem `site`."""


MAX_FACTOR = 100
GrowthFactor = Annotated[PlainNumber, Field(ge=0, le=MAX_FACTOR, decimal_places=6)]


class SeasonSettings(Section):
    dormant: Annotated[tuple[str, ...], NoDecode, BeforeValidator(check_dates), _ONE_OR_MORE] = ()
    """Dates on which nothing grows and no cut is scheduled, as in "11-15..03-10". An edit never
    changes days gone by."""
    growth: Annotated[dict[str, GrowthFactor], NoDecode, BeforeValidator(check_growth)] = Field(
        default_factory=dict
    )
    """How many times its rates the garden grows on some dates, from 0 to 100, as in
    `{"04-15..06-15" = 3}`. Where two ranges overlap, the later counts."""

    def __hash__(self) -> int:
        return hash((self.dormant, *self.growth.items()))


class BladeSettings(Section):
    fitted: bool = True
    """If false, the arm goes through each cut, the record says `rehearsed`, and the heights grow
    on. It does not keep a blade still."""
    height: Annotated[PlainNumber, Field(ge=0, le=10_000)] = Decimal(0)
    """Cm above the ground at which the blade cuts. It does not move the blade, and an edit
    changes no bamboo's height."""
    service_after: int | None = Field(default=None, ge=1, le=10**9)
    """Report the problem `blade` after this many cuts, until `serviced`."""


class OracleSettings(Section):
    x: PositiveNumber | None = None
    """For the [strategy](../strategies.md) `reduce-fastest`: it cuts only bamboos that are x
    times the garden's daily growth tall."""
    envelope: Literal["amortised", "worst-case"] | None = None
    """For `reduce-max`: [how it finds the tallest](../strategies.md#how-fast-they-choose). Both
    ways make the same cuts."""
    budget: int | None = Field(default=None, ge=0, lt=2**63)
    """For `planned`: the steps of [search](../planning.md#the-search). Unset, 6,000,000."""


class ArmSettings(Section):
    driver: Literal["native", "grbl"] = "native"
    """[`native`](../native-protocol.md), or [`grbl`](../grbl.md) for Grbl, grblHAL and FluidNC."""
    port: Annotated[str, BeforeValidator(check_path), AfterValidator(check_port)] = (
        "/dev/gardener-arm"
    )
    """The [serial port](../install.md#the-port), or [`socket://HOST:PORT` or
    `rfc2217://HOST:PORT`](../grbl.md#over-a-network)."""
    baudrate: int = Field(default=115200, ge=300, le=4_000_000)
    """The speed of the serial line."""
    native: NativeOptions = NativeOptions()
    grbl: GrblOptions = GrblOptions()


class MqttSettings(Section):
    host: Annotated[str, AfterValidator(check_host)] = "localhost"
    """The broker's name or address."""
    port: int | None = Field(default=None, ge=1, le=65535)
    """Unset, 1883, or 8883 with TLS. Over WebSockets, 80 or 443."""
    username: str | None = None
    """The robot's [login](../mqtt.md#securing-the-broker)."""
    password_file: FilePath | None = None
    """The password is this file's first line. Unset, it is `mqtt-password`, among systemd's
    credentials or else beside the settings."""
    transport: Literal["tcp", "websockets"] = "tcp"
    """How the broker is reached."""
    websocket_path: Annotated[str, AfterValidator(check_websocket_path)] = "/mqtt"
    """The path of the broker's WebSocket."""
    tls: bool = False
    """Use TLS, and trust the system's authorities."""
    ca_file: FilePath | None = None
    """Use TLS, and trust this authority."""
    cert_file: FilePath | None = None
    """A client certificate, in PEM."""
    key_file: FilePath | None = None
    """Its key, with no passphrase."""
    reconnect_seconds: float = Field(default=1, ge=0.01, le=60)
    """The pause after a failed try. It grows to five times this."""
    check_seconds: float = Field(default=20, ge=0.2, le=3600)
    """Between [checks of the robot's hearing](../mqtt.md#the-robot-checks-its-link). The
    keep-alive is half of it."""
    hold_when_deaf: bool = False
    """Start no cut while the robot could not hear `stop`."""
    home_assistant: bool = True
    """Show the robot to [Home Assistant](../dashboards.md#home-assistant)."""
    discovery_prefix: Annotated[str, AfterValidator(check_discovery_prefix)] = "homeassistant"
    """Home Assistant's topic for that."""
    page_url: Annotated[str, AfterValidator(check_page_url)] | None = None
    """Home Assistant's link to the page, or "" for none. Unset, `http://HOSTNAME.local:8080/`."""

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
    """Between [automatic backups](../install.md#backups). To spare the card, a large ledger
    waits longer, up to 120 days. One that is overdue is the problem `backup`."""
    keep: int = Field(default=8, ge=1, le=1000)
    """How many are kept."""


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="GARDENER_",
        env_nested_delimiter="__",
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
    )

    id: Annotated[str, AfterValidator(check_robot_id)] = Field(default_factory=socket.gethostname)
    """The robot's name in MQTT topics: up to 64 letters, digits, `.`, `-` or `_`. Unset, it is
    the host name."""
    garden: FilePath = Path("garden.csv")
    """The [garden file](../garden-files.md)."""
    state_dir: FilePath = Path("state")
    """The folder of the ledger, which is the robot's record, and of its backups."""
    strategy: StrategyName = "planned"
    """How the robot [chooses each day's bamboo](../strategies.md)."""
    view_limit: PositiveNumber | None = None
    """The height in cm that blocks the view. It is reported on, and changes no cut."""
    learning: bool = False
    """Follow [measured growth](../growth.md#learning-from-readings)."""
    read_only: bool = False
    """Refuse every command but `stop` and the questions. Scheduled cuts go on."""
    throwaway: bool = False
    """The record is not meant to last, as in a demo. A `state_dir` in memory is then no problem."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """How much is logged."""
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
