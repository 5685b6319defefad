"""Lists all that outside programs can name, one line each. Run it to pin a new release."""

import ast
import inspect
import re

import covcomp_ros
from covcomp_ros.cli.main import _parser
from covcomp_ros.settings.all_nodes import TABLES
from support.schemas import load_schema
from support.shared import REPOSITORY


def public_names():
    sources = python_names, parameters, command_line, launch_arguments, document_fields, files
    return sorted(line for source in sources for line in source())


def python_names():
    swarm = covcomp_ros.Swarm([[0, 0]])
    values = {'Swarm': swarm, 'Settings': covcomp_ros.Settings(), 'Plan': covcomp_ros.solve(swarm)}
    for name in covcomp_ros.__all__:
        yield f'python {name}'
        if name not in ('Plan', 'InputError'):
            yield from _arguments(name, getattr(covcomp_ros, name))
    for kind, value in values.items():
        for name in dir(value):
            if not name.startswith('_'):
                yield f'python {kind}.{name}'
                if name in ('replace', 'to_dict', 'from_dict'):
                    yield from _arguments(f'{kind}.{name}', getattr(value, name))


def _arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = 'keyword' if argument.kind is argument.KEYWORD_ONLY else f'place {place}'
        need = 'required' if argument.default is argument.empty else 'optional'
        yield f'python {name}({argument.name}) {where}, {need}'


def parameters():
    for node, table in TABLES.items():
        for row in table:
            yield f'parameter {node} {row.name}: {row.kind} = {row.default!r}'
            yield from (f'parameter {node} {row.name} may be {choice}' for choice in row.choices)


def command_line():
    [commands] = _parser()._subparsers._group_actions
    for name, command in commands.choices.items():
        for action in command._actions:
            yield from (
                f'covcomp {name} {flag}' for flag in action.option_strings or [action.metavar]
            )


def launch_arguments():
    for path in (REPOSITORY / 'launch').glob('*.launch.py'):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, 'attr', '') == 'declare':
                yield from (f'launch {path.name} {keyword.arg}' for keyword in node.keywords)


def document_fields():
    def fields(path, schema):
        for name, inner in schema.get('items', schema).get('properties', {}).items():
            yield f'{path}.{name}'
            yield from fields(f'{path}.{name}', inner)

    for kind in ('plan', 'assignment', 'detection'):
        yield from fields(f'field {kind}', load_schema(kind))


def files():
    yield from (f'config {path.name}' for path in (REPOSITORY / 'config').iterdir())
    scripts = re.findall(r"f'(\w+) = ", (REPOSITORY / 'setup.py').read_text())
    yield from (f'executable {name}' for name in scripts)


if __name__ == '__main__':
    print('\n'.join(public_names()))
