from epidash.cli import main

raise SystemExit(main())
