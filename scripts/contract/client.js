import { dirname } from "node:path";
import { API, SymbolFlags, TypeFlags } from "typescript/sync";
import { objectOf } from "./shapes.js";

const OPTIONS = {
  strict: true,
  target: "esnext",
  module: "preserve",
  lib: ["esnext", "dom"],
  types: [],
  allowImportingTsExtensions: true,
  noEmit: true,
};
/** The OpenAPI document already says what is in these, and in which direction each travels. */
const GENERATED = ["Api", "Operations", "Schemas"];
const WRAPPERS = ["Promise", "AsyncGenerator"];

function describer(checker, folder) {
  const isOwn = (symbol) => symbol.declarations.every(({ path }) => path.toLowerCase().startsWith(folder));

  function callOf(signature, within) {
    const parameters = signature.getParameters().map((parameter, at) => {
      const node = parameter.valueDeclaration.resolve();
      const isRequired = !node.dotDotDotToken && !checker.isOptionalParameter(node);
      return [`argument ${at + 1}`, describe(checker.getTypeOfSymbol(parameter), within), isRequired];
    });
    return {
      input: objectOf(parameters),
      output: describe(checker.getReturnTypeOfSignature(signature), within),
    };
  }

  function describe(type, outer = []) {
    const name = (type.getAliasSymbol() ?? type.getSymbol())?.name;
    if (outer.includes(type.id) || GENERATED.includes(name)) return { type: name ?? "itself" };
    const within = [...outer, type.id];
    const inner = () => describe(checker.getTypeArguments(type)[0], within);
    if (type.flags & (TypeFlags.Any | TypeFlags.Unknown)) return {};
    if (type.isLiteralType()) return { type: typeof type.value, enum: [type.value] };
    if (type.isUnionType()) return unionOf(type.getTypes().map((member) => describe(member, within)));
    if (type.isIntrinsicType()) return { type: checker.typeToString(type) };
    // What depends on a type parameter has no shape until it is called.
    if (!type.isObjectType() && !type.isIntersectionType()) return { type: "generic" };
    if (checker.isArrayType(type)) return { type: "array", items: inner() };
    if (WRAPPERS.includes(name)) return { type: name, items: inner() };
    const symbol = type.getSymbol();
    if (symbol && !name.startsWith("__") && symbol.name === name && !isOwn(symbol)) return { type: name };

    const calls = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    const fields = type
      .getProperties()
      .filter((field) => !/^(#|__[#@]|prototype$)/.test(field.name) && isOwn(field))
      .map((field) => {
        const isRequired = !(field.flags & SymbolFlags.Optional);
        return [field.name, describe(checker.getTypeOfSymbol(field), within), isRequired];
      });
    const values = type.getStringIndexType();
    return {
      ...objectOf(fields),
      ...(values && { additionalProperties: describe(values, within) }),
      ...(calls.length > 0 && { type: "function", calls: calls.map((call) => callOf(call, within)) }),
    };
  }
  return describe;
}

/** Gathers literals into one enum for each type, which keeps the snapshot small. */
function unionOf(members) {
  const anyOf = Object.values(Object.groupBy(members, (one, at) => (one.enum ? one.type : at))).map(
    (group) => (group[0].enum ? { type: group[0].type, enum: group.flatMap((one) => one.enum) } : group[0]),
  );
  return anyOf.length === 1 ? anyOf[0] : { anyOf };
}

/** Values are described in full. A type is listed by name: its shape counts where a value takes or gives it. */
export function clientContract(entry) {
  using api = new API();
  const { options } = api.parseJsonConfigFileContent(
    { compilerOptions: OPTIONS, files: [entry] },
    { configDirectory: dirname(entry) },
  );
  const { checker } = api.createProgram([entry], options).getProject();
  const describe = describer(checker, dirname(entry).toLowerCase());
  const entries = checker.getExportsOfModule(checker.getSymbolOfSourceFile(entry)).map((exported) => {
    const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    return symbol.flags & SymbolFlags.Value && checker.getSymbolFlags(exported, true) & SymbolFlags.Value
      ? [`client value ${exported.name}`, describe(checker.getTypeOfSymbol(symbol))]
      : [`client type ${exported.name}`, {}];
  });
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}
