from fatiguebatch.cli import main

main()
