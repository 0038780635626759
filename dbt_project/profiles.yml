# Each build copies this project to a folder beside its warehouse, and runs dbt from there.
stifftail:
  target: build
  outputs:
    build:
      type: duckdb
      path: ../warehouse.duckdb
      schema: staging
      threads: 1
      config_options:
        autoinstall_known_extensions: false
        storage_compatibility_version: v1.0.0
        memory_limit: "{{ env_var('STIFFTAIL_DUCKDB_MEMORY', '2.5GB') }}"
        preserve_insertion_order: false
