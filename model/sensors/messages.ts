/** The words shown for rules and statuses. `sensors.messages` adds to them or replaces them. */
export const MESSAGES = {
  en: {
    high_temperature: 'High temperature warning',
    high_humidity: 'High humidity warning',
    too_hot: 'Temperature too high',
    silent: 'Sensor has gone silent',
    clock: "Sensor's clock has stepped back",
    clock_ahead: "Sensor's clock is ahead",
    clock_zone: 'If it sends local time, set time.zone to',
    status_safe: 'Safe',
    status_high_temperature: 'High temperature, normal humidity',
    status_high_humidity: 'High humidity, safe temperature',
    status_critical: 'Danger! Goods are at risk',
  },
  id: {
    high_temperature: 'Peringatan Suhu Tinggi',
    high_humidity: 'Peringatan Kelembaban Tinggi',
    too_hot: 'Suhu terlalu tinggi',
    silent: 'Sensor tidak mengirim data',
    clock: 'Jam sensor mundur',
    clock_ahead: 'Jam sensor terlalu maju',
    clock_zone: 'Jika sensor mengirim waktu setempat, atur time.zone ke',
    status_safe: 'Aman',
    status_high_temperature: 'Suhu tinggi, kelembaban normal',
    status_high_humidity: 'Kelembaban tinggi, suhu aman',
    status_critical: 'Bahaya tinggi! Barang berisiko rusak',
  },
} as const;
