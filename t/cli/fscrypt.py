#!/usr/bin/env python3
"""Gives a file system a made-up encryption key, or takes it away.

    fscrypt.py unlock MOUNT [DIRECTORY]    an empty directory is then encrypted with the key
    fscrypt.py lock MOUNT
"""

import fcntl
import os
import struct
import sys

SET_POLICY, ADD_KEY, REMOVE_KEY = 0x800C6613, 0xC0506617, 0xC0406618
BY_IDENTIFIER = 2
AES_256_XTS, AES_256_CTS = 1, 4
KEY = bytes(range(64))


def main(action: str, mount: str, directory: str = "") -> None:
    top = os.open(mount, os.O_RDONLY)
    added = bytearray(struct.pack("I4x32xI36x", BY_IDENTIFIER, len(KEY)) + KEY)
    fcntl.ioctl(top, ADD_KEY, added)
    if directory:
        policy = struct.pack("4B4x", 2, AES_256_XTS, AES_256_CTS, 0) + added[8:24]
        fcntl.ioctl(os.open(directory, os.O_RDONLY), SET_POLICY, policy)
    if action == "lock":
        fcntl.ioctl(top, REMOVE_KEY, added[:40] + bytes(24))


main(*sys.argv[1:])
