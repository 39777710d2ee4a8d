from looppair.cli.app import main

main()
