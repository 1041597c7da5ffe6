#!/bin/sh
# Installs a wheel, an sdist or a git+ address into a new environment, and trains from another folder.
# Usage: install.sh PYTHON PACKAGE. The dependencies are borrowed from PYTHON's environment.
set -eu
python=$1 package=$2
home=$(mktemp -d)
trap 'rm -rf "$home"' EXIT
packages='import sysconfig; print(sysconfig.get_path("purelib"))'

"$python" -m venv "$home/env"
bin=$home/env/bin
"$bin/pip" install --quiet --no-deps "$package"
# A folder that a .pth file names is searched last, and its editable installs stay off.
"$python" -c "$packages" > "$("$bin/python" -c "$packages")/dependencies.pth"

cd "$home"
films=$("$bin/python" -c 'from ccgtorch.bundled import DATA; print(DATA / "films")')
case $films in
  */env/lib/*/ccgtorch/_bundled/data/films) test -f "$films/../../../py.typed" ;;
  *) echo "the corpus is not inside the new environment: $films" >&2; exit 1 ;;
esac
"$bin/ccgtorch" train "$films/train.ccg" --entities "$films/names.lex" --epochs 1 --out model
"$bin/ccgtorch" evaluate model "$films/test.ccg" --report report.html > figures.txt
grep -q '<svg' report.html
"$bin/ccgtorch" parse model "who directed velmora" | grep 'directed.*velmora'
