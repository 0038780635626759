{{ cell_findings("severity != 'error'") }}
