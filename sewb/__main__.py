from sewb.cli import main

raise SystemExit(main())
