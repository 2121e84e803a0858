"""`python -m bci`"""

from bci.cli.main import main

main()
