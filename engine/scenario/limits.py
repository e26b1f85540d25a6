"""What a scenario may hold at most. docs/scenario-file.md states the same figures."""

MAX_MEMBERS = 2_000
MAX_COMMUNITIES = 200
MAX_DAYS = 732
MAX_MEMBER_STEPS = MAX_MEMBERS * 366 * 96  # the most members, over a leap year of quarter hours
MAX_DEVICE_STEPS = 600 * 366 * 96  # batteries and flexible loads that work for a goal; about 3 GB
MAX_FILE_BYTES = 200_000_000
MAX_JSON_BYTES = 40_000_000
MAX_UNPACKED_BYTES = 600_000_000
MAX_ZIP_ENTRIES = 4_100
MAX_NESTING = 12
