"""PCEP's code points, from IANA's registry unless a vendor is named."""

from enum import Enum, IntEnum

VERSION = 1
#: The path setup type of segment routing (RFC 8664).
SEGMENT_ROUTING = 1
#: The ERO subobject of a segment (RFC 8664), and its flags.
SR_HOP, NO_NAI, NO_SID, IS_LABEL = 36, 0x8, 0x4, 0x1
#: The association type of an SR policy (RFC 9862).
SR_POLICY = 6
#: The objective function "minimum cost path" (RFC 5541).
LEAST_COST = 1
#: Cisco's enterprise number.
CISCO = 9


class Kind(IntEnum):
    OPEN = 1
    KEEPALIVE = 2
    REQUEST = 3
    REPLY = 4
    NOTIFICATION = 5
    ERROR = 6
    CLOSE = 7
    REPORT = 10
    UPDATE = 11
    INITIATE = 12


class Class(IntEnum):
    OPEN = 1
    RP = 2
    NO_PATH = 3
    END_POINTS = 4
    BANDWIDTH = 5
    METRIC = 6
    ERO = 7
    RRO = 8
    LSPA = 9
    IRO = 10
    SVEC = 11
    NOTIFICATION = 12
    ERROR = 13
    LOAD_BALANCING = 14
    CLOSE = 15
    XRO = 17
    OBJECTIVE = 21
    LSP = 32
    SRP = 33
    VENDOR = 34
    ASSOCIATION = 40


class Tlv(IntEnum):
    NO_PATH_VECTOR = 1
    STATEFUL = 16
    NAME = 17
    LSP_IDENTIFIERS = 18
    LSP_ERROR = 20
    SR_CAPABILITY = 26
    SETUP_TYPE = 28
    EXTENDED_ASSOCIATION = 31
    SETUP_TYPES = 34
    ASSOCIATION_TYPES = 35
    CANDIDATE_ID = 57
    CANDIDATE_PREFERENCE = 59
    SR_POLICY_CAPABILITY = 71
    CISCO_BINDING = 65505


class Metric(IntEnum):
    IGP = 1
    TE = 2
    HOPS = 3
    SID_DEPTH = 11
    #: In microseconds (RFC 8233).
    DELAY = 12


class LspFlag(IntEnum):
    DELEGATE = 0x01
    SYNC = 0x02
    REMOVE = 0x04
    ADMIN_UP = 0x08
    CREATED = 0x80


class NoPath(IntEnum):
    """The bits of the NO-PATH-VECTOR."""

    CONSTRAINTS = 0
    UNAVAILABLE = 1
    UNKNOWN_TARGET = 2
    UNKNOWN_SOURCE = 4


class Closing(IntEnum):
    UNEXPLAINED = 1
    DEAD_TIMER = 2
    MALFORMED = 3
    UNKNOWN_MESSAGES = 5


class Error(Enum):
    """An error's type and value: those that we send, and those with which routers refuse an order."""

    INVALID_OPEN = 1, 1
    NO_OPEN_IN_TIME = 1, 2
    UNACCEPTABLE_PROPOSAL = 1, 6
    NO_KEEPALIVE_IN_TIME = 1, 7
    UNSUPPORTED_VERSION = 1, 8
    UNSUPPORTED_CAPABILITY = 2, 0
    UNKNOWN_OBJECT_CLASS = 3, 1
    UNKNOWN_OBJECT_TYPE = 3, 2
    UNSUPPORTED_OBJECT_CLASS = 4, 1
    UNSUPPORTED_OBJECT_TYPE = 4, 2
    UNSUPPORTED_PARAMETER = 4, 4
    UNSUPPORTED_PERFORMANCE_CONSTRAINT = 4, 5
    RP_MISSING = 6, 1
    END_POINTS_MISSING = 6, 3
    LSP_MISSING = 6, 8
    ERO_MISSING = 6, 9
    UNKNOWN_REQUEST = 8, 0
    SECOND_SESSION = 9, 0
    P_FLAG_CLEAR = 10, 1
    BAD_LABEL = 10, 2
    TOO_MANY_SEGMENTS = 10, 3
    DEPTH_ABOVE_THE_SESSIONS = 10, 9
    MALFORMED_OBJECT = 10, 11
    SR_CAPABILITY_MISSING = 10, 12
    UNKNOWN_SID = 10, 14
    DEPTH_IS_ZERO = 10, 21
    NOT_DELEGATED = 19, 1
    UNKNOWN_PLSP_ID = 19, 3
    NOT_STATEFUL = 19, 5
    TOO_MANY_INITIATED_PATHS = 19, 6
    NOT_INITIATED_BY_A_PCE = 19, 9
    UNSUPPORTED_SETUP_TYPE = 21, 1
    MISMATCHED_SETUP_TYPE = 21, 2
    NAME_IN_USE = 23, 1
    UNACCEPTABLE_PARAMETERS = 24, 1
    INTERNAL_ERROR = 24, 2
    SIGNALLING_ERROR = 24, 3
    UNSUPPORTED_ASSOCIATION = 26, 1

    def __str__(self) -> str:
        return describe_error(self.value)


def describe_error(code: tuple[int, int]) -> str:
    name = next((f" ({one.name.lower().replace('_', ' ')})" for one in Error if one.value == code), "")
    return f"PCEP error {code[0]}/{code[1]}{name}"
