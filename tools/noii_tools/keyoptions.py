"""The key options of every command that connects to a publisher."""

from typing import Annotated

from noii_tools.running.options import Text, option

Key = Annotated[Text, option("FILE", "Your secret key, from noii keygen, if the publisher requires one.")]
ServerKey = Annotated[Text, option("FILE", "The publisher's public key. It goes with --key.")]
