# The programs of record-resident.bats.
TEST_PROGRAMS += $(call programs,resident)
