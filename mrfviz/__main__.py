from mrfviz.cli import main

raise SystemExit(main())
