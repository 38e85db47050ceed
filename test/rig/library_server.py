"""A unit whose every code comes from the arcam.fmj library, and none from our tables or our simulator.

Takes a model. Prints a line of JSON with its port and sources, and a line for each value that it is given.
"""

import asyncio
import json
import sys
from functools import partial

from arcam.fmj import commands, models, rc5
from arcam.fmj.codecs import SOURCE_CODES, AnswerCodes, SourceCodes
from arcam.fmj.commands import CommandCodes
from arcam.fmj.errors import CommandNotRecognised, ParameterNotRecognised
from arcam.fmj.packets import ResponsePacket
from arcam.fmj.server import Server
from arcam.fmj.state import State

# The library has no name for this byte.
QUESTION = b"\xf0"
# The library selects an ST60's input by keys, but SH309 also lists the direct write. The codes are still the library's.
SOURCE_WRITES = {*commands.SOURCE_WRITE_SUPPORTED, models.ApiModel.APIST_SERIES}


def switch_codes(command, getter):
    """Ask the library which byte is on and which is off, since it has no table for that."""
    codes = {}
    for data in (b"\x00", b"\x01"):
        state = State(None, 1)
        state._state[command] = data
        codes[getter(state)] = data
    return codes


class Unit(Server):
    """Answers power, mute and source, and refuses everything else."""

    def __init__(self, model):
        """Take the model's tables."""
        super().__init__("127.0.0.1", 0, model)
        api = models.api_model_for(model)
        self.values = {}
        self.sources = {}
        for zone in (1, 2) if model in models.APIVERSION_ZONE2_SERIES else (1,):
            sources = SOURCE_CODES.get((api, zone), {})
            power = switch_codes(CommandCodes.POWER, State.get_power)
            mute = switch_codes(CommandCodes.MUTE, State.get_mute)
            for command, codes, keys, direct in (
                (CommandCodes.POWER, power, rc5.RC5CODE_POWER, commands.POWER_WRITE_SUPPORTED),
                (CommandCodes.MUTE, mute, rc5.RC5CODE_MUTE, commands.MUTE_WRITE_SUPPORTED),
                (CommandCodes.CURRENT_SOURCE, sources, rc5.RC5CODE_SOURCE, SOURCE_WRITES),
            ):
                if codes:
                    self.offer(zone, command, codes, keys.get((api, zone), {}), api in direct)
            settable = sources if api in SOURCE_WRITES else rc5.RC5CODE_SOURCE.get((api, zone), {})
            self.sources[zone] = [source.name for source in settable]

    def offer(self, zone, command, codes, keys, is_direct):
        """Handle one command's question, keys and direct writes."""
        # The last, so that a test that starts with the first has something to change.
        self.values[zone, command] = list(codes.values())[-1]
        self.register_handler(zone, command, QUESTION, lambda **_: self.values[zone, command])
        self.register_handler(zone, command, None, partial(self.write, codes if is_direct else {}))
        for value, key in keys.items():
            if value in codes:
                press = partial(self.press, command, value, codes[value])
                self.register_handler(zone, CommandCodes.SIMULATE_RC5_IR_COMMAND, key, press)

    def write(self, codes, zn, cc, data):
        """Take a direct write."""
        if not codes:
            raise CommandNotRecognised
        for value, code in codes.items():
            if code == data:
                return [self.take(zn, CommandCodes(cc), value, code)]
        raise ParameterNotRecognised

    def press(self, command, value, code, zn, cc, data):
        """Echo a key, and report what it did."""
        return [ResponsePacket(zn, cc, AnswerCodes.STATUS_UPDATE, data), self.take(zn, command, value, code)]

    def take(self, zone, command, value, code):
        """Store a value, and print it under the library's name for it."""
        self.values[zone, command] = code
        print("took", zone, command.name, value.name if isinstance(value, SourceCodes) else value, flush=True)
        return ResponsePacket(zone, command, AnswerCodes.STATUS_UPDATE, code)


async def main():
    """Serve until killed."""
    unit = await Unit(sys.argv[1]).start()
    print(json.dumps({"port": unit._server.sockets[0].getsockname()[1], "sources": unit.sources}), flush=True)
    await asyncio.Event().wait()


asyncio.run(main())
