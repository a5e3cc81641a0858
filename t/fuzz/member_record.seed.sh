#!/bin/sh
# Zeros are the records of empty members without names.
head -c 100 /dev/zero >"$1/zeros"
