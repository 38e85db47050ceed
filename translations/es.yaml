configuration:
  host:
    name: Dirección del receptor
    description: >-
      Sin esta opción, el receptor se busca en la red, aunque cambie su dirección. O introduce su nombre o dirección
      IP, como 192.168.1.20, con un puerto solo si no es el habitual. En ese caso no se busca, así que asígnale una
      dirección fija en tu router. En ambos casos, ajusta General Setup > Control a IP en el receptor.
  transport:
    name: Tipo de conexión
    description: >-
      "auto" prueba el WebSocket en el puerto 50001 y, si no responde a todo, TCP en el puerto 50000, y se queda con
      el mejor. Elige "websocket" o "tcp" para usar solo ese.
  family:
    name: Serie del receptor
    description: >-
      Déjalo en "auto" salvo que el receptor no indique su modelo. "hda" corresponde a los AVR10, AVR20, AVR30, AV40 y
      modelos afines; "860", a los AV860, AVR850, AVR550, AVR390 y SR250; "450", a los AVR380, AVR450 y AVR750. No
      tiene efecto con un modelo conocido, ni con amplificadores o reproductores de red.
  entities:
    name: Entidades que se crean
    description: >-
      "zone2" crea las entidades de la Zona 2, "both_zones" añade las de la zona principal y "all" añade los ajustes
      de sonido, los límites de volumen de la Zona 2 y sensores. "none" elimina todo lo que ha creado AVR Bridge:
      inícialo una vez así antes de desinstalarlo.
  sources:
    name: Fuentes
    description: >-
      Las entradas que se ofrecen, en el orden y con los nombres que prefieras. Si no añades ninguna, se ofrecen
      todas.
    fields:
      input:
        name: Entrada
        description: >-
          La entrada tal como la llama el receptor. Con FOLLOW, la Zona 2 reproduce lo mismo que la zona principal.
          PHONO, ARC y DIG1 a DIG4 son entradas de amplificadores y reproductores de red.
      name:
        name: Nombre
        description: >-
          Su nombre en Home Assistant, de hasta 60 caracteres. Cada fuente necesita un nombre distinto, que no puede
          ser "unknown" ni "unavailable". Sin nombre, la entrada conserva el habitual.
  max_volume:
    name: Volumen máximo
    description: >-
      AVR Bridge rechaza poner una zona por encima de este volumen, en la escala de 0 a 99 del receptor. El mando a
      distancia y la rueda de volumen del receptor no se limitan.
  poll_interval:
    name: Intervalo de sondeo
    description: >-
      Cada cuántos segundos se consulta el estado del receptor; por encima de 8 se aplica 8. Cualquier sondeo puede
      impedir que el receptor entre automáticamente en modo de espera. Con 0 no se envía nada en reposo, pero un
      cambio hecho con el mando solo aparece si el receptor lo notifica por sí mismo.
  mcp_token:
    name: Token de MCP
    description: >-
      La clave secreta con la que se conectan los asistentes de IA como Claude. Sin esta opción, AVR Bridge genera un
      token y lo muestra en su página. Uno propio necesita al menos 16 caracteres, todos ASCII. Assist no lo necesita.
  mcp_home_assistant:
    name: Acceso a Home Assistant por MCP
    description: >-
      Lo que puede hacer un asistente con el token de MCP además de usar el receptor. "off" no permite nada más.
      "read" le muestra todas las entidades, su historial y las cámaras, estén expuestas o no. "control" también le
      permite ejecutar cualquier acción, incluidas las de cerraduras y alarmas: son los permisos de un administrador.
  log_level:
    name: Nivel de registro
    description: >-
      Cuánto detalle muestra el registro. "trace" muestra cada mensaje enviado al receptor o recibido de él.
network:
  8099/tcp: >-
    MCP para asistentes de IA de tu red. Introduce un puerto, como 8099, solo si usas alguno. Assist y la página de
    AVR Bridge no lo necesitan.
