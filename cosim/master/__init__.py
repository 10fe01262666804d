"""Steps the FMUs, and watches the buses."""
