"""Value types shared by every document that users send."""

import ipaddress
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints

# Amounts stay far enough from the ends of a float that sums and ratios of them are finite.
LARGEST_AMOUNT = 1e15
SMALLEST_RATE = 1e-12

DOCUMENT_CONFIG = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Document(BaseModel):
    """An immutable JSON object that refuses unknown fields, NaN and infinities."""

    model_config = ConfigDict(**DOCUMENT_CONFIG, frozen=True)


def _integer_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _whole_float_as_integer(value: Any) -> Any:
    return int(value) if type(value) is float and value.is_integer() else value


def _zero_or_usable(rate: float) -> float:
    if 0 < rate < SMALLEST_RATE:
        raise ValueError(f"must be 0 or at least {SMALLEST_RATE}")
    return rate


def _ipv4(text: str) -> str:
    return str(ipaddress.IPv4Address(text))


def _ip(text: str) -> str:
    if "%" in text:
        raise ValueError("an address may not name a zone")
    return str(ipaddress.ip_address(text))


def whole(least: int, most: int) -> tuple[Any, ...]:
    """The annotations of an integer in a range. JSON's 3.0 is one; `true` and "3" are not."""
    return Field(strict=True, ge=least, le=most), BeforeValidator(_whole_float_as_integer)


_PRINTABLE = r"^[^\x00-\x1f\x7f-\x9f]*$"
STORED_ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"

Text = Annotated[str, StringConstraints(max_length=1024, pattern=_PRINTABLE)]
Id = Annotated[
    str, StringConstraints(min_length=1, max_length=1024, pattern=_PRINTABLE), BeforeValidator(_integer_as_text)
]
StoredId = Annotated[str, StringConstraints(pattern=STORED_ID_PATTERN), BeforeValidator(_integer_as_text)]
Flag = Annotated[bool, Field(strict=True)]
Number = Annotated[float, Field(strict=True, ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST_AMOUNT)]
Rate = Annotated[Amount, AfterValidator(_zero_or_usable)]
PositiveAmount = Annotated[float, Field(strict=True, ge=SMALLEST_RATE, le=LARGEST_AMOUNT)]
Count = Annotated[int, *whole(0, 2**31 - 1)]
PositiveCount = Annotated[int, *whole(1, 2**31 - 1)]
Weight = Annotated[int, *whole(1, 2**32 - 1)]
TeMetric = Annotated[int, *whole(0, 2**32 - 1)]
Ipv4 = Annotated[str, StringConstraints(max_length=15), AfterValidator(_ipv4)]
IpAddress = Annotated[str, StringConstraints(max_length=45), AfterValidator(_ip)]
#: An MPLS label has 20 bits, and the first 16 values are reserved (RFC 3032).
Label = Annotated[int, *whole(16, 2**20 - 1)]
