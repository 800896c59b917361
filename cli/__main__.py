from antrange.cli.main import main

main()
