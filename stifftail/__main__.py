from stifftail.cli import main

main()
