from pmld.cli import main

main()
