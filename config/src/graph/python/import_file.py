def _import_file(path, search_path=None):
    """Imports a file once. Its relative imports are sought in search_path."""
    import hashlib, importlib.util, os, sys

    folders = [os.path.abspath(folder) for folder in search_path] if search_path else None
    name = "_file_" + hashlib.sha256(repr((os.path.abspath(path), folders)).encode()).hexdigest()[:16]
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path, submodule_search_locations=folders)
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
