// Spells out a module's exports with the compiler, down to each option and result field.
import { API, ModuleKind, SymbolFlags, TypeFlags } from 'typescript/sync';

const isOurs = (symbol) => symbol.declarations.every(({ path }) => !/node_modules|^bundled:/.test(path));
const symbolOf = (type) => type.getAliasSymbol() ?? type.getSymbol();

/**
 * Lines such as `train(2 options?): TrainOptions`, `train()<>: Run` and `TrainOptions.horizons?[]: number`.
 * A union has a line for each member, so that widening it only adds lines.
 */
function* typeLines(checker, exported, path, type, within = []) {
  const inner = (innerPath, innerType) =>
    typeLines(checker, exported, innerPath, innerType, [...within, type]);
  const symbol = symbolOf(type);
  if (type.flags & TypeFlags.Undefined && path.includes('?')) return;
  if ((within.length > 0 && exported.has(symbol?.id)) || within.includes(type)) {
    yield `${path}: ${exported.get(symbol.id) ?? 'recursive'}`;
  } else if (type.isTypeParameter()) {
    yield* inner(path, checker.getBaseConstraintOfType(type));
  } else if (type.flags & TypeFlags.BooleanLiteral) {
    yield `${path}: boolean`;
  } else if (type.isUnionType()) {
    for (const member of type.getTypes()) yield* inner(path, member);
  } else if (checker.isArrayType(type) || checker.isTupleType(type)) {
    for (const element of checker.getTypeArguments(type)) yield* inner(`${path}[]`, element);
  } else if (!type.isObjectType() && !type.isIntersectionType()) {
    yield `${path}: ${checker.typeToString(type)}`;
  } else if (type.isObjectType() && !type.isMappedType() && !isOurs(type.getSymbol())) {
    yield `${path}: ${type.getSymbol().name}`;
    const [content] = type.isTypeReference() ? checker.getTypeArguments(type) : [];
    if (content && /Promise|Generator|Iterable|Map|Set/.test(symbol.name)) yield* inner(`${path}<>`, content);
  } else {
    for (const signature of type.getCallSignatures()) {
      for (const [index, parameter] of signature.getParameters().entries()) {
        const parameterType = checker.getTypeOfSymbol(parameter);
        const optional = checker.isOptionalParameter(parameter.valueDeclaration.resolve()) ? '?' : '';
        yield* inner(`${path}(${index}${optional})`, parameterType);
      }
      yield* inner(`${path}()`, signature.getReturnType());
    }
    for (const { valueType } of type.getIndexInfos()) yield* inner(`${path}.*`, valueType);
    for (const property of type.getProperties()) {
      if (property.name.includes('#') || (!type.isMappedType() && !isOurs(property))) continue;
      const optional = property.flags & SymbolFlags.Optional ? '?' : '';
      yield* inner(`${path}.${property.name}${optional}`, checker.getTypeOfSymbol(property));
    }
  }
}

/** The lines of every export of a declaration file, and the packages whose types it needs. */
export function describeModule(file) {
  const api = new API();
  try {
    const program = api.createProgram([file], { strict: true, module: ModuleKind.NodeNext, types: [] });
    const { checker } = program.getProject();
    const exports = checker.getExportsOfModule(checker.getSymbolOfSourceFile(file)).map((symbol) => ({
      name: symbol.name,
      symbol: symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    }));
    const exported = new Map(exports.map(({ name, symbol }) => [symbol.id, name]));
    const lines = exports.flatMap(({ name, symbol }) => {
      const isFunction = symbol.flags & (SymbolFlags.Function | SymbolFlags.Variable);
      const type = isFunction ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol);
      const kind = symbol.flags & SymbolFlags.Value ? 'value' : 'type';
      return [`${name} is a ${kind}`, ...typeLines(checker, exported, name, type)];
    });
    const packages = program
      .getSourceFileNames()
      .flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [])
      .filter((name) => !/^@?typescript/.test(name));
    return { lines, packages: [...new Set(packages)] };
  } finally {
    api.close();
  }
}
