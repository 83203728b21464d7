"""Writers of other tools' formats, and the escaping that keeps users' text as text."""
