"""A shell in a terminal, as a program: `python terminal.py COMMAND...`.

It runs the command with its errors on the screen. When its own input ends it kills the command, and
prints what the screen shows once `diodebench:` has begun a message there.
"""

import ctypes
import os
import subprocess
import sys
import time

if sys.platform == "win32":
    import msvcrt

    terminal = os.open("CONOUT$", os.O_RDWR)

    def screen():
        text, handle = ctypes.create_unicode_buffer(8000), ctypes.c_void_p(msvcrt.get_osfhandle(terminal))
        ctypes.windll.kernel32.ReadConsoleOutputCharacterW(
            handle, text, 7999, 0, ctypes.byref(ctypes.c_uint())
        )
        return text.value

else:
    shown, (far_end, terminal) = bytearray(), os.openpty()

    def screen():
        shown.extend(os.read(far_end, 8000))
        return shown.decode(errors="replace")


with subprocess.Popen(
    sys.argv[1:], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=terminal
) as run:
    sys.stdin.read()
    run.kill()
while "diodebench:" not in (text := screen()):
    time.sleep(0.05)
print(ascii(text))
