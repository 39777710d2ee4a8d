from looppair.cli.app import run

run()
