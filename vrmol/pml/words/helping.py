"""The word that explains the others."""

from vrmol.pml.grammar import KEYWORDS
from vrmol.pml.vocabulary import all_words, find_word, word
from vrmol.pml.words.settings import SETTINGS, set_setting
from vrmol.pml.workspace import Workspace


@word("help")
def explain(space: Workspace, command: str = "") -> str:
    """Lists the commands, or explains one. `help selections` lists the words of selections."""
    if not command or command.lower() == "commands":
        return f"Type help and one of: {', '.join(all_words())}"
    if command.lower() == "selections":
        words = ", ".join(sorted(set(KEYWORDS.values())))
        return f"{words}\nand macros such as /1hho//A/58/NE2"
    found = find_word(command)
    listed = f"\n{', '.join(sorted(SETTINGS))}" * (found.function is set_setting)
    return f"{found.usage}\n{found.help}{listed}"
