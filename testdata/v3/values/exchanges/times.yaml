request: { path: /times }
response:
  statusCode: 200
  body:
    local: "{{ nearNow 'sql local' }}"
    anyOffset: "{{ nearNow 'iso +hh:mm|Z' }}"
    seasons: "{{ nearNow 'iso +09:00|+10:00' }}"
    due: "{{ nearNow 'date' '+0d|+1d' }}"
    file: export_{{ nearNow 'YYYYMMDD_hhmmss' }}.csv
    resetAt: "{{ nearNow 'unix midnight' '+1d' }}"
