"""Why a file cannot be read as XML."""

from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError

from tgd.formats.document import FormatError

ERRORS = (ParseError, DefusedXmlException)


def refusal(file: str, error: Exception, line: int) -> FormatError:
    """For one of `ERRORS`, which stopped the parser at this line of the file."""
    if isinstance(error, ParseError):
        cause = f"this is not well-formed XML: {ErrorString(error.code)} at column {error.position[1] + 1}"
    else:
        cause = "the file declares an XML entity, and entities are not expanded: write its text in place"
    return FormatError(file, line, cause)
